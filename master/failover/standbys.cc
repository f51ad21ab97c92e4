#include "master/failover/standbys.h"

#include <fmt/core.h>

#include <algorithm>
#include <thread>

#include "absl/strings/cord.h"
#include "common/base/status_macros.h"
#include "common/observe/log.h"
#include "common/storage/records.h"
#include "master/failover/log_follower.h"
#include "proto/leader.pb.h"

namespace diplo {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

constexpr char kDeposed[] = "diplo/deposed";
constexpr milliseconds kRound{50};
constexpr size_t kNewsBytes = size_t{2} << 20;

// A batch as messages of about kNewsBytes. Only the last has the number.
absl::StatusOr<Feed::Parts> ToNews(const KvBatch& batch, uint64_t number) {
  Feed::Parts parts;
  auto news = std::make_shared<wire::News>();
  size_t bytes = 0;
  for (const auto& [key, value] : batch.changes) {
    if (bytes >= kNewsBytes) {
      parts.push_back(std::exchange(news, std::make_shared<wire::News>()));
      bytes = 0;
    }
    wire::News::Batch::Change& added = *news->mutable_batch()->add_changes();
    added.set_key(key);
    if (value) added.set_value(*value);
    bytes += key.size() + added.value().size();
  }
  news->mutable_batch()->set_number(number);
  parts.push_back(std::move(news));
  for (const auto& part : parts) RETURN_IF_ERROR(CheckMessageSize(*part, "a value for the standbys"));
  return parts;
}

absl::Status CheckHello(const wire::Report::Hello& hello, uint64_t epoch) {
  if (hello.protocol() != kLeaderProtocol || hello.format() != kFormatVersion)
    return absl::FailedPreconditionError("it is of another release; run the same on all masters");
  return hello.epoch() == epoch ? absl::OkStatus() : absl::UnavailableError("it leads another epoch");
}

}  // namespace

bool IsDeposed(const absl::Status& status) { return status.GetPayload(kDeposed).has_value(); }

absl::Status DeposedError() {
  absl::Status error = absl::UnavailableError(
      "this master has ceased to lead, and the write may or may not have happened; repeat it with the same "
      "id");
  error.SetPayload(kDeposed, absl::Cord());
  return error;
}

Standbys::Standbys(const MasterParts& parts, Tenure& tenure)
    : parts_(parts),
      tenure_(tenure),
      patience_(milliseconds(parts.cluster.config().lease) / 2),
      admitter_([this] {
        Admit();
        return kRound;
      }) {}

bool Standbys::Lacks(const std::string& id, uint64_t number) const {
  const auto feed = feeds_.find(id);
  return feed == feeds_.end() || feed->second->stored() < number;
}

bool Standbys::MayYetStore(uint64_t number) const {
  return std::any_of(listed_.begin(), listed_.end(),
                     [&](const auto& entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
                       return Lacks(entry.first, number) && feeds_.contains(entry.first) &&
                              !feeds_.at(entry.first)->closed();
                     });
}

absl::Status Standbys::Write(const KvBatch& batch) {
  MutexLock order(order_mutex_);
  if (closed_ || tenure_.ended()) return DeposedError();
  MutexLock lock(mutex_);
  const uint64_t number = number_ + 1;
  if (!feeds_.empty()) {
    ASSIGN_OR_RETURN(const Feed::Parts news, ToNews(batch, number));
    for (const auto& [id, feed] : feeds_) feed->Send(news);
  }
  number_ = number;
  lock.unlock();
  // The standbys may have what this store has not, so this master cannot go on from it.
  if (const absl::Status status = parts_.store.Write(batch); !status.ok()) {
    Log(LogLevel::kError, fmt::format("This master cannot write: {}.", std::string(status.message())));
    tenure_.End();
    return DeposedError();
  }
  order.unlock();

  lock.lock();
  progress_.wait_for(lock, patience_,
                     [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return !MayYetStore(number); });
  if (std::none_of(listed_.begin(), listed_.end(),
                   [&](const auto& entry)
                       ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return Lacks(entry.first, number); }))
    return absl::OkStatus();
  lock.unlock();
  return StrikeOff(number);
}

absl::Status Standbys::StrikeOff(uint64_t number) {
  const MutexLock listing(list_mutex_);
  for (const auto end = Clock::now() + parts_.cluster.config().lease;
       !tenure_.ended() && Clock::now() < end;) {
    std::vector<MasterName> staying;
    std::vector<MasterName> struck;
    MutexLock lock(mutex_);
    for (const auto& [id, listed] : listed_) {
      if (Lacks(id, number)) struck.push_back(listed.name);
      if (!Lacks(id, number) && listed.recorded) staying.push_back(listed.name);
    }
    if (struck.empty()) return absl::OkStatus();
    lock.unlock();
    const bool done = tenure_.SetInSync(staying).ok();
    lock.lock();
    for (const MasterName& name : struck) {
      // After an error etcd may have either list, so the standby is waited for, and listed anew.
      listed_[name.id].recorded = false;
      if (!done) continue;
      listed_.erase(name.id);
      Log(LogLevel::kWarning, fmt::format("The standby at {} is no longer in sync.", name.url));
    }
    if (done) return absl::OkStatus();
    lock.unlock();
    std::this_thread::sleep_for(kRound);
  }
  tenure_.End();
  return DeposedError();
}

// A standby that keeps up is first waited for. Once it also has all that came before, etcd is told.
void Standbys::Admit() {
  const MutexLock listing(list_mutex_);
  MutexLock lock(mutex_);
  std::vector<MasterName> ready;
  bool changed = false;
  for (const auto& [id, feed] : feeds_) {
    if (feed->silence() > 2 * patience_) feed->Close();  // Its pins would hold up folds.
    if (!feed->closed() && feed->stored() >= number_before_)
      listed_.try_emplace(id, Listed{feed->standby, number_});
  }
  number_before_ = number_;
  for (const auto& [id, listed] : listed_) {
    if (!listed.recorded && Lacks(id, listed.since)) continue;
    ready.push_back(listed.name);
    changed = changed || !listed.recorded;
  }
  lock.unlock();
  if (!changed || !tenure_.SetInSync(ready).ok()) return;
  lock.lock();
  for (const MasterName& name : ready) {
    if (!std::exchange(listed_[name.id].recorded, true))
      Log(LogLevel::kInfo, fmt::format("The standby at {} is in sync.", name.url));
  }
}

void Standbys::Share(Generation generation) {
  const auto news = std::make_shared<wire::News>();
  news->set_fetch(generation);
  MutexLock lock(mutex_);
  std::vector<std::shared_ptr<Feed>> awaited;
  for (const auto& [id, feed] : feeds_) {
    feed->Send({news});
    if (listed_.contains(id)) awaited.push_back(feed);
  }
  lock.unlock();
  for (const std::shared_ptr<Feed>& feed : awaited) {
    while (!feed->closed() && feed->silence() < patience_ && !feed->HasFetched(generation))
      std::this_thread::sleep_for(milliseconds(2));
  }
}

absl::Status Standbys::Export(Generation generation, ParcelVisitor visit) const {
  const Sweeper::Hold hold = parts_.sweeper.KeepIfKept(generation);
  if (hold == nullptr || closed_) return absl::NotFoundError("it has given that generation up");
  return ExportPages(parts_.store, GenerationStart(generation), visit);
}

absl::Status Standbys::Attach(const std::shared_ptr<Feed>& feed) {
  const MutexLock order(order_mutex_);
  if (closed_ || tenure_.ended()) return absl::UnavailableError("it leads no more");
  ASSIGN_OR_RETURN(const State state, ReadState(parts_.store));
  ASSIGN_OR_RETURN(const KvBatch image, ReadImage(parts_.store, state.generation));
  MutexLock lock(mutex_);
  const uint64_t number = number_;  // Only a write changes it, and none runs.
  lock.unlock();
  ASSIGN_OR_RETURN(const Feed::Parts parts, ToNews(image, number));
  lock.lock();
  feed->Send(parts, /*image=*/true);
  if (const std::shared_ptr<Feed> old = std::exchange(feeds_[feed->standby.id], feed)) old->Close();
  return absl::OkStatus();
}

void Standbys::Serve(StandbyLink& link, const SingleWriter& writer) {
  wire::Report first;
  if (!link.Read(first)) return;
  const auto committed = [&](wire::News& notice) {
    std::shared_ptr<const Snapshot> snapshot = writer.Current();
    for (const Generation generation : parts_.sweeper.kept())
      notice.mutable_committed()->add_generations(generation);
    for (const MasterStatus& standby : Describe(snapshot->version)) {
      wire::News::Committed::Master& added = *notice.mutable_committed()->add_standbys();
      added.set_url(standby.url);
      added.set_in_sync(standby.in_sync);
      added.set_lag(standby.lag);
    }
    return snapshot;
  };
  const auto progress = [this] {
    const MutexLock lock(mutex_);
    progress_.notify_all();
  };
  const auto feed =
      std::make_shared<Feed>(MasterName{first.hello().id(), first.hello().url()}, link,
                             Feed::Hooks{committed, [this] { return tenure_.certain(); }, progress});
  absl::Status status = CheckHello(first.hello(), tenure_.epoch());
  if (status.ok()) status = Attach(feed);
  if (status.ok()) return feed->Run();
  wire::News refusal;
  refusal.set_refusal(std::string(status.message()));
  link.Write(refusal);
}

void Standbys::Close() {
  const MutexLock order(order_mutex_);
  const MutexLock lock(mutex_);
  closed_ = true;
  for (const auto& [id, feed] : feeds_) feed->Close();
  progress_.notify_all();
}

std::vector<MasterStatus> Standbys::Describe(uint64_t version) const {
  const MutexLock lock(mutex_);
  std::vector<MasterStatus> standbys;
  for (const auto& [id, feed] : feeds_) {
    const bool in_sync = listed_.contains(id) && listed_.at(id).recorded;
    if (in_sync || !feed->closed())
      standbys.push_back({feed->standby.url, false, in_sync, version - std::min(version, feed->version())});
  }
  return standbys;
}

bool Standbys::WantSearch() const {
  const MutexLock lock(mutex_);
  return std::any_of(feeds_.begin(), feeds_.end(),
                     [](const auto& entry) { return entry.second->wants_search(); });
}

}  // namespace diplo
