// The role of a master among several: it follows the leader that etcd names, or takes over.
#include <fmt/core.h>

#include <thread>

#include "common/base/mutex.h"
#include "common/base/random_id.h"
#include "common/base/status_macros.h"
#include "common/observe/log.h"
#include "master/engine/role/elected_leadership.h"
#include "master/engine/role/role.h"
#include "master/failover/eligibility.h"
#include "master/failover/following.h"
#include "master/failover/leader_server.h"

namespace diplo {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

constexpr milliseconds kRolePoll{200};
constexpr milliseconds kWaitStep{5};

// The wait of one request for a leader.
class Wait {
 public:
  Wait(const ClusterConfig& config, const Cancellation* cancellation)
      : cancellation_(cancellation), end_(Clock::now() + config.leader_wait()) {
    if (cancellation != nullptr) end_ = std::min(end_, cancellation->deadline);
  }

  bool over() const { return Clock::now() >= end_ || (cancellation_ != nullptr && cancellation_->cancelled); }

  bool Sleep() const {
    if (!over()) std::this_thread::sleep_for(kWaitStep);
    return !over();
  }

 private:
  const Cancellation* const cancellation_;
  Clock::time_point end_;
};

class ElectedRole final : public Role {
 public:
  explicit ElectedRole(RoleOptions options)
      : options_(std::move(options)), parts_(options_.parts), config_(parts_.cluster.config()) {}

  ~ElectedRole() override {
    poller_.reset();
    StepDown();
    StopFollowing();
    parts_.sweeper.Pause();
    server_ = nullptr;
  }

  absl::Status Start() {
    ASSIGN_OR_RETURN(server_,
                     LeaderServer::Start(options_.peer_listen, config_.trust, [this] { return Parts(); }));
    ASSIGN_OR_RETURN(std::optional<std::string> id, parts_.store.Find(MasterIdKey()));
    if (!id) {
      KvBatch batch;
      batch.Put(MasterIdKey(), id.emplace(RandomId()));
      RETURN_IF_ERROR(parts_.store.Write(batch));
    }
    election_.emplace(
        config_, MasterName{*id, options_.url, fmt::format("{}:{}", options_.peer_host, server_->port())});
    poller_.emplace([this] {
      NoteTrouble(Poll());
      return kRolePoll;
    });
    return absl::OkStatus();
  }

  absl::StatusOr<std::shared_ptr<const Snapshot>> Read(const Cancellation* cancellation) override {
    const Wait wait(config_, cancellation);
    do {
      const View now = view();
      std::shared_ptr<const Snapshot> snapshot = now.Latest();
      if (snapshot != nullptr &&
          (config_.stale_reads || (now.leading != nullptr && now.leading->tenure->certain())))
        return snapshot;
      snapshot = now.following != nullptr ? now.following->Confirm([&] { return wait.over(); }) : nullptr;
      if (snapshot != nullptr) return snapshot;
    } while (wait.Sleep());
    return NoLeader();
  }

  std::shared_ptr<const Snapshot> Latest() const override { return view().Latest(); }

  std::shared_ptr<Leadership> Leading() const override {
    const std::shared_ptr<ElectedLeadership> leading = view().leading;
    return leading != nullptr ? std::shared_ptr<Leadership>(leading, &leading->leadership) : nullptr;
  }

  absl::StatusOr<std::optional<LeaderAddress>> FindLeader(const Cancellation* cancellation) override {
    const Wait wait(config_, cancellation);
    do {
      const View now = view();
      if (now.leading != nullptr && now.leading->tenure->certain()) return std::nullopt;
      if (now.leading == nullptr && now.leader) return now.leader;
    } while (wait.Sleep());
    return NoLeader();
  }

  uint64_t epoch() const override { return epoch_; }

  std::vector<MasterStatus> masters() const override {
    const View now = view();
    std::vector<MasterStatus> all;
    if (now.leading != nullptr) all = now.leading->standbys.Describe(now.Latest()->version);
    if (now.following != nullptr && now.following->status().ok()) all = now.following->standbys();
    if (now.leading != nullptr || now.leader)
      all.insert(all.begin(), {now.leading != nullptr ? options_.url : now.leader->url, true, true});
    if (std::none_of(all.begin(), all.end(),
                     [&](const MasterStatus& one) { return one.url == options_.url; }))
      all.push_back({options_.url});
    return all;
  }

  void AskForSearch() override {
    if (const View now = view(); now.following != nullptr) now.following->AskForSearch();
  }

  bool IsAskedForSearch() const override {
    const View now = view();
    return now.leading != nullptr && now.leading->standbys.WantSearch();
  }

  bool InTouch() const override {
    const View now = view();
    return now.leading != nullptr || (now.following != nullptr && now.following->is_heard());
  }

  absl::Status trouble() const override {
    const View now = view();
    if (now.leading != nullptr && !now.leading->tenure->certain())
      return absl::UnavailableError("this master cannot renew its lease in etcd");
    const MutexLock lock(mutex_);
    return trouble_;
  }

 private:
  struct View {
    std::shared_ptr<const Snapshot> Latest() const {
      if (leading != nullptr) return leading->leadership.writer->Current();
      std::shared_ptr<const Snapshot> latest = following != nullptr ? following->Latest() : nullptr;
      return latest != nullptr ? latest : last;
    }

    std::shared_ptr<ElectedLeadership> leading;
    std::shared_ptr<Following> following;
    std::optional<LeaderAddress> leader;   // Another master.
    std::shared_ptr<const Snapshot> last;  // From before the present leadership or following.
  };

  LeaderParts Parts() const {
    const std::shared_ptr<ElectedLeadership> leading = view().leading;
    if (leading == nullptr) return {};
    return {{leading, &leading->standbys}, {leading, leading->leadership.writer.get()}};
  }

  View view() const {
    const MutexLock lock(mutex_);
    return view_;
  }

  // What the old view held is freed outside the lock.
  void Change(absl::FunctionRef<void(View&)> change) {
    View next = view();
    change(next);
    const MutexLock lock(mutex_);
    std::swap(view_, next);
  }

  absl::Status NoLeader() const {
    const absl::Status cause = trouble();
    return absl::UnavailableError("no master is known to lead" +
                                  (cause.ok() ? "" : ": " + std::string(cause.message())));
  }

  void NoteTrouble(const absl::Status& status) {
    const MutexLock lock(mutex_);
    if (std::exchange(trouble_, status) != status && !status.ok())
      Log(LogLevel::kWarning, fmt::format("Waiting: {}.", std::string(status.message())));
  }

  // All below run on the poller's thread.
  absl::Status Poll() {
    if (const View now = view();
        now.leading != nullptr && !now.leading->tenure->ended() && parts_.cluster.witnesses().conflict().ok())
      return absl::OkStatus();
    StepDown();
    const absl::StatusOr<Standing> seen = election_->Look();
    // A leader can be followed without etcd.
    if (seen.ok()) standing_ = *seen;
    epoch_ = standing_.epoch;
    if (standing_.leader && standing_.leader->id != election_->self().id) {
      const absl::Status status = Follow();
      return seen.ok() ? status : seen.status();
    }
    StopFollowing();
    Change([](View& view) { view.leader.reset(); });
    RETURN_IF_ERROR(seen.status());
    // The folder is locked, so the process that had this id is gone.
    if (standing_.leader) {
      RETURN_IF_ERROR(election_->Oust(standing_));
      ASSIGN_OR_RETURN(standing_, election_->Look());
      if (standing_.leader) return absl::OkStatus();
    }
    return Clock::now() < resting_until_ ? trouble() : Campaign();
  }

  absl::Status Follow() {
    const View now = view();
    const bool same = now.leader && now.leader->epoch == standing_.epoch;
    absl::Status status = now.following != nullptr && same ? now.following->status() : absl::OkStatus();
    if (now.following != nullptr && same && status.ok()) {
      if (now.following->Latest() == nullptr) return trouble();
      if (now.last != nullptr) Change([](View& view) { view.last = nullptr; });
      options_.take_over = false;
      return status;
    }
    StopFollowing();
    ASSIGN_OR_RETURN(const State state, ReadState(parts_.store));
    if (const absl::Status refusal = CheckMayFollow(standing_, state); !refusal.ok()) {
      Change([](View& view) { view.leader.reset(); });
      return refusal;
    }
    if (!log_) {
      ASSIGN_OR_RETURN(std::vector<Generation> stored, StoredPages(parts_.store, state.generation));
      log_.emplace(parts_, std::move(stored));
    }
    if (!same)
      Log(LogLevel::kInfo,
          fmt::format("Following the leader at {} in epoch {}.", standing_.leader->url, standing_.epoch));
    Change([&](View& view) {
      view.leader = {standing_.leader->url, standing_.epoch};
      view.following = Following::Start(*log_, election_->self(), *standing_.leader, standing_.epoch,
                                        config_.trust, milliseconds(config_.lease) / 2);
    });
    return status;
  }

  // The list of graphs is read before the store can change under it.
  static void Remember(View& view) {
    view.last = view.Latest();
    if (view.last != nullptr && !view.last->graphs.List().ok()) view.last = nullptr;
  }

  void StopFollowing() {
    Change([](View& view) {
      if (view.following == nullptr) return;
      view.following->Stop();
      Remember(view);
      view.following = nullptr;
    });
  }

  // etcd's list names masters, and cannot know that one's folder has gone back to an older copy. If that
  // master led, the others would take on its state.
  absl::Status CheckHasAllCommits(const State& state) {
    if (standing_.database != state.database) return absl::OkStatus();
    ASSIGN_OR_RETURN(const Lineage lineage, Lineage::Read(parts_.store));
    parts_.cluster.Connect(state.database, state.workers, state.worker_ids);
    const Witnesses::Hearing hearing =
        parts_.cluster.witnesses().Ask(lineage, state.epoch, Latest() == nullptr);
    if (hearing.lacking > 0) return WentBackError(hearing.lacking);
    // One that has just led or followed has not been through a restart.
    if (hearing.answers > 0 || Latest() != nullptr || standing_.in_sync.size() < 2) return absl::OkStatus();
    return absl::UnavailableError("no worker is up to confirm that this master has every commit");
  }

  absl::Status Campaign() {
    ASSIGN_OR_RETURN(State state, ReadState(parts_.store));
    if (!state.workers_managed) state.workers = options_.state.workers;
    RETURN_IF_ERROR(CheckMayLead(standing_, state, election_->self(), options_.take_over, config_.trust));
    if (!options_.take_over) RETURN_IF_ERROR(CheckHasAllCommits(state));
    state.workers_managed = true;
    state.epoch = std::max(state.epoch, standing_.epoch) + 1;
    // A master that cannot write must not become the only one in sync.
    KvBatch probe;
    probe.Put(MasterIdKey(), election_->self().id);
    RETURN_IF_ERROR(parts_.store.Write(probe));
    ASSIGN_OR_RETURN(std::shared_ptr<Tenure> tenure,
                     election_->Campaign(standing_, state.database, state.epoch));
    if (tenure == nullptr) return absl::OkStatus();

    const bool take_over = std::exchange(options_.take_over, false);
    parts_.sweeper.Pause();
    log_.reset();
    const auto leading = std::make_shared<ElectedLeadership>(parts_, std::move(tenure));
    absl::Status status = WriteState(parts_.store, state);
    const auto share = [&standbys = leading->standbys](Generation generation) { standbys.Share(generation); };
    if (status.ok())
      status = leading->leadership.Start(parts_, options_.leader, leading->store, state, take_over, share);
    if (!status.ok()) {
      parts_.cluster.witnesses().End();
      leading->tenure->Resign();
      resting_until_ = Clock::now() + config_.lease;
      return status;
    }
    epoch_ = state.epoch;
    Change([&](View& view) { view = {leading}; });
    Log(LogLevel::kInfo, fmt::format("This master leads, in epoch {}.", state.epoch));
    return absl::OkStatus();
  }

  void StepDown() {
    const std::shared_ptr<ElectedLeadership> leading = view().leading;
    if (leading == nullptr) return;
    leading->tenure->End();
    leading->standbys.Close();
    leading->leadership.maintainer->Stop();
    parts_.cluster.witnesses().End();
    parts_.sweeper.Pause();
    Change([](View& view) {
      Remember(view);
      view.leading = nullptr;
    });
    leading->tenure->Resign();
    standing_ = {.epoch = standing_.epoch};
    // A standby has the first chance.
    resting_until_ = Clock::now() + 3 * kRolePoll;
    Log(LogLevel::kWarning, "This master leads no more.");
  }

  RoleOptions options_;
  const MasterParts& parts_;
  const ClusterConfig& config_;
  std::optional<Election> election_;
  std::atomic<uint64_t> epoch_{0};

  // The poller's own.
  std::optional<LogFollower> log_;
  Standing standing_;
  Clock::time_point resting_until_;

  mutable Mutex mutex_;
  View view_ ABSL_GUARDED_BY(mutex_);
  absl::Status trouble_ ABSL_GUARDED_BY(mutex_);

  std::unique_ptr<LeaderServer> server_;
  std::optional<Repeater> poller_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Role>> Role::Elected(RoleOptions options) {
  auto role = std::make_unique<ElectedRole>(std::move(options));
  RETURN_IF_ERROR(role->Start());
  return role;
}

}  // namespace diplo
