// The role of a master that has no others.
#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "master/engine/role/role.h"
#include "master/failover/log_follower.h"

namespace diplo {
namespace {

// A master that leaves its cluster skips so many epochs, so that the workers refuse the others for good.
constexpr uint64_t kEpochsSkipped = 1'000'000;

class SoleRole final : public Role {
 public:
  explicit SoleRole(RoleOptions options) : options_(std::move(options)) {}
  ~SoleRole() override { options_.parts.sweeper.Pause(); }

  absl::Status Start() {
    KvStore& store = options_.parts.store;
    ASSIGN_OR_RETURN(const std::optional<std::string> id, store.Find(MasterIdKey()));
    if (id && !options_.take_over) {
      return absl::FailedPreconditionError(
          fmt::format("{} belongs to one of several masters, and may lack their last writes; serve it with "
                      "--etcd, or on its own with --take-over",
                      store.folder()));
    }
    if (id) {
      options_.state.epoch += kEpochsSkipped;
      KvBatch batch;
      batch.Delete(MasterIdKey());
      RETURN_IF_ERROR(PutState(options_.state, batch));
      RETURN_IF_ERROR(store.Write(batch));
    }
    RETURN_IF_ERROR(leadership_->Start(options_.parts, options_.leader, store, options_.state,
                                       options_.take_over, nullptr));
    return options_.parts.cluster.is_embedded() ? trouble() : absl::OkStatus();
  }

  absl::StatusOr<std::shared_ptr<const Snapshot>> Read(const Cancellation*) override {
    std::shared_ptr<const Snapshot> latest = Latest();
    RETURN_IF_ERROR(Check(*latest));
    return latest;
  }
  std::shared_ptr<const Snapshot> Latest() const override { return leadership_->writer->Current(); }
  std::shared_ptr<Leadership> Leading() const override { return leadership_; }
  absl::StatusOr<std::optional<LeaderAddress>> FindLeader(const Cancellation*) override {
    return std::nullopt;
  }
  uint64_t epoch() const override { return options_.state.epoch; }
  absl::Status trouble() const override { return Check(*Latest()); }

 private:
  absl::Status Check(const Snapshot& latest) const {
    const Cluster& cluster = options_.parts.cluster;
    RETURN_IF_ERROR(cluster.witnesses().conflict());
    if (latest.generation != 0) return absl::OkStatus();
    // An empty master answers without its workers, but may be empty only because its folder was lost.
    for (const Member* member : cluster.members()) {
      if (member->foreign) return ForeignWorkerError(*member);
    }
    return absl::OkStatus();
  }

  RoleOptions options_;
  const std::shared_ptr<Leadership> leadership_ = std::make_shared<Leadership>();
};

}  // namespace

absl::StatusOr<std::unique_ptr<Role>> Role::Sole(RoleOptions options) {
  auto role = std::make_unique<SoleRole>(std::move(options));
  RETURN_IF_ERROR(role->Start());
  return role;
}

}  // namespace diplo
