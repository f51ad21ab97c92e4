#include "master/failover/following.h"

#include <fmt/core.h>

#include <deque>
#include <future>
#include <set>

#include "common/base/mutex.h"
#include "common/base/status_macros.h"
#include "common/shard/grpc_support.h"
#include "master/failover/feed.h"
#include "proto/leader.grpc.pb.h"

namespace diplo {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

constexpr Clock::time_point kNotWaiting = Clock::time_point::max();

class GrpcFollowing final : public Following {
 public:
  GrpcFollowing(LogFollower& log, const MasterName& self, const MasterName& leader, uint64_t epoch,
                const Trust& trust, milliseconds patience)
      : log_(log), leader_(leader), patience_(patience), stub_(MakeChannel(leader.peer, trust, patience)) {
    wire::Report::Hello& hello = *hello_.mutable_hello();
    hello.set_protocol(kLeaderProtocol);
    hello.set_format(kFormatVersion);
    hello.set_id(self.id);
    hello.set_url(self.url);
    hello.set_epoch(epoch);
    reader_ = std::thread([this] { Run(); });
    pulse_.emplace([this] { return Pulse(); });
  }

  ~GrpcFollowing() override { GrpcFollowing::Stop(); }

  void Stop() override {
    Break(absl::CancelledError("this master has stopped following"));
    if (reader_.joinable()) reader_.join();
  }

  absl::Status status() const override {
    const MutexLock lock(mutex_);
    return status_;
  }

  void AskForSearch() override { wants_search_ = true; }

  bool is_heard() const override { return heard_ && status().ok(); }

  std::shared_ptr<const Snapshot> Latest() const override {
    const MutexLock lock(mutex_);
    return current_;
  }

  std::shared_ptr<const Snapshot> Confirm(absl::FunctionRef<bool()> give_up) override {
    MutexLock lock(mutex_);
    const uint64_t question = ++asked_;
    lock.unlock();
    Report(/*must=*/true);
    lock.lock();
    while (answered_ < question || current_ == nullptr) {
      if (!status_.ok() || give_up()) return nullptr;
      changed_.wait_for(lock, kHeartbeat);
    }
    return current_;
  }

  std::vector<MasterStatus> standbys() const override {
    const MutexLock lock(mutex_);
    return standbys_;
  }

 private:
  absl::Status Lost(std::string_view cause = "it cannot be reached") const {
    return absl::UnavailableError(
        fmt::format("this master cannot follow the leader at {}: {}", leader_.url, cause));
  }

  void Break(const absl::Status& cause) {
    const MutexLock lock(mutex_);
    status_.Update(cause);
    call_.TryCancel();
    for (grpc::ClientContext* fetch : fetches_) fetch->TryCancel();
    changed_.notify_all();
  }

  milliseconds Pulse() {
    if (Clock::now() - patience_ > waiting_since_.load()) Break(Lost());
    Report(/*must=*/false);
    return kHeartbeat;
  }

  // Unless it `must`, it does not wait for a report that is stuck.
  void Report(bool must) {
    if (must) {
      write_mutex_.lock();
    } else if (!write_mutex_.try_lock()) {
      return;
    }
    const MutexLock writing(write_mutex_, std::adopt_lock);
    if (!open_) return;
    wire::Report report;
    for (const Generation generation : log_.fetched()) report.add_fetched(generation);
    MutexLock lock(mutex_);
    std::erase_if(shown_, [](const auto& entry) { return entry.second.expired(); });
    report.set_oldest(shown_.empty() ? 0 : shown_.front().first);
    report.set_stored(stored_);
    report.set_version(version_);
    report.set_asked(asked_);
    report.set_wants_search(wants_search_);
    lock.unlock();
    stream_->Write(report);
  }

  void Run() {
    stream_ = stub_.Follow(&call_);
    if (stream_->Write(hello_)) {
      const MutexLock writing(write_mutex_);
      open_ = true;
    }
    absl::Status status;
    for (wire::News news; status.ok(); waiting_since_ = Clock::now()) {
      if (!stream_->Read(&news)) break;
      waiting_since_ = kNotWaiting;
      heard_ = true;
      status = Take(news);
    }
    Break(status.ok() ? Lost() : status);
    prefetches_.clear();
    const MutexLock writing(write_mutex_);
    open_ = false;
    stream_->Finish();
  }

  absl::Status Take(wire::News& news) {
    if (news.has_batch()) return Store(*news.mutable_batch());
    if (news.has_committed()) Show(news.committed());
    if (news.has_fetch()) Prefetch(news.fetch());
    return news.has_refusal() ? Lost(news.refusal()) : absl::OkStatus();
  }

  absl::Status Store(wire::News::Batch& part) {
    for (wire::News::Batch::Change& change : *part.mutable_changes()) {
      batch_.changes.push_back({change.key(), change.has_value()
                                                  ? std::optional(std::move(*change.mutable_value()))
                                                  : std::nullopt});
    }
    if (part.number() == 0) return absl::OkStatus();
    KvBatch batch = std::exchange(batch_, {});
    const bool is_image = !std::exchange(has_image_, true);
    ASSIGN_OR_RETURN(const std::vector<Generation> needed, log_.Needs(batch));
    for (const Generation generation : needed) RETURN_IF_ERROR(Fetch(generation, &waiting_since_));
    ASSIGN_OR_RETURN(std::shared_ptr<const Snapshot> head,
                     is_image ? log_.Install(std::move(batch)) : log_.Apply(batch));
    MutexLock lock(mutex_);
    stored_ = part.number();
    version_ = head->version;
    if (head != (unconfirmed_.empty() ? current_ : unconfirmed_.back()))
      unconfirmed_.push_back(std::move(head));
    lock.unlock();
    Report(/*must=*/true);
    return absl::OkStatus();
  }

  void Show(const wire::News::Committed& notice) {
    const std::vector<Generation> kept(notice.generations().begin(), notice.generations().end());
    log_.KeepOnly(kept);
    const MutexLock lock(mutex_);
    const Snapshot* const before = current_.get();
    for (; !unconfirmed_.empty() && unconfirmed_.front()->version <= notice.version();
         unconfirmed_.pop_front())
      current_ = unconfirmed_.front();
    if (current_.get() != before) shown_.emplace_back(current_->version, current_);
    answered_ = notice.answered();
    standbys_.clear();
    for (const auto& standby : notice.standbys())
      standbys_.push_back({standby.url(), false, standby.in_sync(), standby.lag()});
    changed_.notify_all();
  }

  // On another thread, so that commits go on meanwhile.
  void Prefetch(Generation generation) {
    std::erase_if(prefetches_, [](const std::future<void>& done) {
      return done.wait_for(milliseconds(0)) == std::future_status::ready;
    });
    prefetches_.push_back(std::async(std::launch::async, [this, generation] {
      const absl::Status status = Fetch(generation, nullptr);
      status.ok() ? Report(/*must=*/true) : Break(status);
    }));
  }

  // `waiting_since` is set while the leader is waited for, unless it is null.
  absl::Status Fetch(Generation generation, std::atomic<Clock::time_point>* waiting_since) {
    const auto note = [&](Clock::time_point time) {
      if (waiting_since != nullptr) *waiting_since = time;
    };
    return log_.Fetch(generation, [&](ParcelVisitor visit) {
      grpc::ClientContext call;
      MutexLock lock(mutex_);
      RETURN_IF_ERROR(status_);
      fetches_.insert(&call);
      lock.unlock();
      wire::Wanted wanted;
      wanted.set_generation(generation);
      note(Clock::now());
      const auto reader = stub_.Fetch(&call, wanted);
      absl::Status status;
      for (wire::Pages pages; status.ok() && reader->Read(&pages); note(Clock::now())) {
        note(kNotWaiting);
        status = visit(pages.parcel());
      }
      if (!status.ok()) call.TryCancel();
      if (const grpc::Status end = reader->Finish(); !end.ok()) status.Update(Lost(end.error_message()));
      note(kNotWaiting);
      lock.lock();
      fetches_.erase(&call);
      return status;
    });
  }

  LogFollower& log_;
  const MasterName leader_;
  const milliseconds patience_;
  wire::Leader::Stub stub_;
  grpc::ClientContext call_;
  std::unique_ptr<grpc::ClientReaderWriter<wire::Report, wire::News>> stream_;
  std::atomic<Clock::time_point> waiting_since_{Clock::now()};
  std::atomic<bool> heard_{false};
  std::atomic<bool> wants_search_{false};

  // The reader's own.
  wire::Report hello_;
  KvBatch batch_;
  bool has_image_ = false;  // The first batch is the image.
  std::vector<std::future<void>> prefetches_;

  Mutex write_mutex_;  // Also held while the stream is written. Taken first.
  bool open_ ABSL_GUARDED_BY(write_mutex_) = false;

  mutable Mutex mutex_;
  Condition changed_;
  absl::Status status_ ABSL_GUARDED_BY(mutex_);
  std::set<grpc::ClientContext*> fetches_ ABSL_GUARDED_BY(mutex_);
  uint64_t stored_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t version_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t asked_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t answered_ ABSL_GUARDED_BY(mutex_) = 0;
  std::deque<std::shared_ptr<const Snapshot>> unconfirmed_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const Snapshot> current_ ABSL_GUARDED_BY(mutex_);
  std::deque<std::pair<uint64_t, std::weak_ptr<const Snapshot>>> shown_ ABSL_GUARDED_BY(mutex_);
  std::vector<MasterStatus> standbys_ ABSL_GUARDED_BY(mutex_);

  std::thread reader_;
  std::optional<Repeater> pulse_;
};

}  // namespace

std::shared_ptr<Following> Following::Start(LogFollower& log, const MasterName& self,
                                            const MasterName& leader, uint64_t epoch, const Trust& trust,
                                            milliseconds patience) {
  return std::make_shared<GrpcFollowing>(log, self, leader, epoch, trust, patience);
}

}  // namespace diplo
