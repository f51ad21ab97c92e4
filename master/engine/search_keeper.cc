#include "master/engine/search_keeper.h"

#include "common/base/status_macros.h"
#include "common/exec/query_context.h"
#include "master/search/build_word_index.h"
#include "master/search/searchable.h"

namespace diplo {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kPoll{500};
constexpr milliseconds kCancelPoll{50};

bool IsRecorded(const KvStore& store) {
  return store.Find(SearchIsOnKey()).value_or(std::nullopt).has_value();
}

// A build needs only the key index, and must not make the workers keep an old state.
Snapshot Unpinned(Snapshot snapshot) {
  snapshot.state_pin = nullptr;
  return snapshot;
}

}  // namespace

bool IsSearchOn(const KvStore& store, std::optional<bool> enabled) {
  return enabled ? *enabled : IsRecorded(store);
}

SearchKeeper::SearchKeeper(KvStore& store, const Cluster& cluster, Role& role, std::optional<bool> enabled,
                           size_t memory)
    : store_(store), cluster_(cluster), role_(role), enabled_(enabled), memory_(memory), builder_([this] {
        return Round();
      }) {}

absl::Status SearchKeeper::SwitchOn() {
  if (enabled_ == false || IsRecorded(store_)) return absl::OkStatus();
  const std::shared_ptr<Leadership> leadership = role_.Leading();
  if (leadership == nullptr) {
    role_.AskForSearch();
    return absl::OkStatus();
  }
  KvBatch batch;
  batch.Put(SearchIsOnKey(), "");
  return leadership->loads->store.Write(batch);
}

absl::Status SearchKeeper::Build(const Snapshot& snapshot) {
  ASSIGN_OR_RETURN(const Segments unindexed, snapshot.words->Unindexed(*snapshot.keys));
  absl::Status status;
  for (auto segment = unindexed.begin(); segment != unindexed.end() && status.ok(); ++segment) {
    done_ = 0;
    status = BuildWordIndex(store_, **segment, memory_, [this](double done) {
      done_ = done;
      return stopping_ ? absl::CancelledError("the database is closing") : absl::OkStatus();
    });
  }
  done_ = -1;
  return status;
}

milliseconds SearchKeeper::Round() {
  absl::Status status;
  if (used_ || role_.IsAskedForSearch()) status = SwitchOn();
  MutexLock lock(mutex_);
  while (!orders_.empty()) {
    const auto [keys, order] = *orders_.begin();
    lock.unlock();
    const absl::Status outcome = Build(order->snapshot);
    lock.lock();
    order->outcome = outcome;
    orders_.erase(keys);
    built_.notify_all();
  }
  lock.unlock();
  if (std::shared_ptr<const Snapshot> latest = IsSearchOn(store_, enabled_) ? role_.Latest() : nullptr) {
    const Snapshot unpinned = Unpinned(*latest);
    latest = nullptr;
    status.Update(Build(unpinned));
  }
  return chore_.Note(status).ok() ? kPoll : kRetry;
}

absl::Status SearchKeeper::Await(const Snapshot& snapshot, const Cancellation* cancellation) {
  MutexLock lock(mutex_);
  std::shared_ptr<Order>& slot = orders_[snapshot.keys.get()];
  if (slot == nullptr) slot = std::make_shared<Order>(Order{Unpinned(snapshot)});
  const std::shared_ptr<Order> order = slot;
  builder_.Wake();
  for (QueryContext request(0, 0, cancellation);
       !built_.wait_for(lock, kCancelPoll, [&] { return order->outcome.has_value(); });) {
    if (!request.Alive()) return {request.status().code(), "the word index is still being built"};
  }
  return *order->outcome;
}

absl::StatusOr<std::vector<Hit>> SearchKeeper::Search(std::string_view words, const Snapshot& snapshot,
                                                      bool committed, const Cancellation* cancellation) {
  if (enabled_ == false)
    return absl::PermissionDeniedError("search is switched off under [search] in the config");
  WordSplitter splitter;
  ASSIGN_OR_RETURN(const Keywords keywords, ParseKeywords(words, splitter));
  used_ = true;

  for (int attempt = 0;; ++attempt) {
    ASSIGN_OR_RETURN(const Segments unindexed, snapshot.words->Unindexed(*snapshot.keys));
    if (unindexed.empty()) return RunSearch(keywords, snapshot, committed, cluster_, {memory_, cancellation});
    if (attempt > 0) return absl::AbortedError("the word index has gone while it was built");
    RETURN_IF_ERROR(Await(snapshot, cancellation));
  }
}

}  // namespace diplo
