#include "master/engine/cluster_control.h"

#include "master/engine/core.h"
#include "master/failover/standbys.h"

namespace diplo {
namespace {

class EngineClusterControl final : public ClusterControl {
 public:
  explicit EngineClusterControl(EngineCore& core) : core_(core) {}

  absl::Status AddWorker(const std::string& address, const Cancellation* cancellation) override {
    return core_.Maintaining(
        [&](Maintainer& maintainer) { return maintainer.AddWorker(address, cancellation); });
  }
  absl::Status RemoveWorker(const std::string& address, const Cancellation* cancellation) override {
    return core_.Maintaining(
        [&](Maintainer& maintainer) { return maintainer.RemoveWorker(address, cancellation); });
  }

  std::vector<std::string> LiveWorkers() const override {
    std::vector<std::string> addresses;
    for (const Member* member : core_.cluster->members()) {
      if (member->up()) addresses.push_back(member->address);
    }
    return addresses;
  }

  absl::StatusOr<std::optional<LeaderAddress>> FindLeader(const Cancellation* cancellation) override {
    return core_.role->FindLeader(cancellation);
  }
  uint64_t epoch() const override { return core_.role->epoch(); }
  bool InTouch() const override { return core_.role->InTouch(); }
  const std::string& url() const override { return core_.options.url; }

 private:
  EngineCore& core_;
};

}  // namespace

std::unique_ptr<ClusterControl> MakeClusterControl(EngineCore& core) {
  return std::make_unique<EngineClusterControl>(core);
}

bool ClusterControl::IsNotLeading(const absl::Status& status) { return IsDeposed(status); }

}  // namespace diplo
