#include "master/failover/election.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "common/base/status_macros.h"

namespace diplo {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(MasterName, id, url, peer)

namespace {

using Json = nlohmann::json;
using std::chrono::milliseconds;

constexpr milliseconds kRetryRenewal{100};

std::string MastersValue(const std::string& database, uint64_t epoch,
                         const std::vector<MasterName>& in_sync) {
  return Json{{"database", database}, {"epoch", epoch}, {"in_sync", in_sync}}.dump();
}

}  // namespace

// A call may take a quarter of the lease, so that another endpoint can be tried before that runs out.
Election::Election(const ClusterConfig& config, MasterName self)
    : lease_(config.lease),
      prefix_(fmt::format("/diplo/{}/", config.name)),
      self_(std::move(self)),
      etcd_(config, milliseconds(config.lease) / 4) {}

absl::StatusOr<Standing> Election::Look() {
  ASSIGN_OR_RETURN(auto entries, etcd_.Read(prefix_));
  Standing standing{.leader_key = entries[prefix_ + "leader"],
                    .revision = entries[prefix_ + "masters"].modified};
  try {
    if (standing.leader_key.created != 0)
      standing.leader = Json::parse(standing.leader_key.value).get<MasterName>();
    if (standing.revision != 0) {
      const Json masters = Json::parse(entries[prefix_ + "masters"].value);
      masters.at("database").get_to(standing.database);
      masters.at("epoch").get_to(standing.epoch);
      masters.at("in_sync").get_to(standing.in_sync);
    }
  } catch (const Json::exception&) {
    return absl::UnavailableError(fmt::format("what etcd holds under {} is not Diplo's", prefix_));
  }
  return standing;
}

absl::StatusOr<std::shared_ptr<Tenure>> Election::Campaign(const Standing& standing,
                                                           const std::string& database, uint64_t epoch) {
  const auto asked = Tenure::Clock::now();
  ASSIGN_OR_RETURN(const Etcd::Lease lease, etcd_.Grant(lease_));
  ASSIGN_OR_RETURN(
      const std::optional<int64_t> revision,
      etcd_.PutIf({{prefix_ + "leader", true, 0}, {prefix_ + "masters", false, standing.revision}},
                  {{prefix_ + "leader", Json(self_).dump(), lease.id},
                   {prefix_ + "masters", MastersValue(database, epoch, {self_})}}));
  return revision ? std::make_shared<Tenure>(*this, lease, asked, *revision, epoch) : nullptr;
}

Tenure::Tenure(Election& election, Etcd::Lease lease, Clock::time_point asked, int64_t revision,
               uint64_t epoch)
    : election_(election), lease_(lease.id), revision_(revision), epoch_(epoch) {
  Extend(asked, lease.life);
  renewer_.emplace([this] { return Renew(); });
}

// A tenth is left for clocks that run at different rates.
void Tenure::Extend(Clock::time_point asked, std::chrono::seconds life) {
  certain_until_ = asked + milliseconds(life) * 9 / 10;
}

absl::StatusOr<Standing> Tenure::LookAtOwn() {
  ASSIGN_OR_RETURN(Standing standing, election_.Look());
  if (standing.leader_key.created != revision_) End();
  if (ended_) return absl::UnavailableError("this master leads no more");
  return standing;
}

// A renewal does not pass through etcd's log, so a member that is cut off may grant it. The read makes sure.
milliseconds Tenure::Renew() {
  if (ended_) return election_.lease_;
  const Clock::time_point asked = Clock::now();
  const absl::StatusOr<Etcd::Lease> lease = election_.etcd_.KeepAlive(lease_);
  if (!lease.ok() || !LookAtOwn().ok()) return kRetryRenewal;
  if (lease->life.count() == 0) End();
  if (lease->life.count() > 0) Extend(asked, lease->life);
  return milliseconds(election_.lease_) / 5;
}

void Tenure::Resign() {
  End();
  election_.etcd_.Revoke(lease_).IgnoreError();  // Then it runs out by itself.
}

// The second condition keeps an earlier attempt that arrives late from undoing this one.
absl::Status Tenure::SetInSync(std::vector<MasterName> standbys) {
  ASSIGN_OR_RETURN(const Standing standing, LookAtOwn());
  standbys.push_back(election_.self_);
  const std::string& prefix = election_.prefix_;
  ASSIGN_OR_RETURN(const std::optional<int64_t> revision,
                   election_.etcd_.PutIf(
                       {{prefix + "leader", true, revision_}, {prefix + "masters", false, standing.revision}},
                       {{prefix + "masters", MastersValue(standing.database, epoch_, standbys)}}));
  return revision ? absl::OkStatus() : absl::UnavailableError("the list of masters in etcd has changed");
}

}  // namespace diplo
