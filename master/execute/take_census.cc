#include "master/execute/take_census.h"

#include "absl/container/flat_hash_map.h"
#include "common/base/status_macros.h"
#include "common/storage/read_guard.h"
#include "master/catalog/history.h"
#include "master/execute/find_used.h"
#include "master/execute/scan_keys.h"

namespace diplo {
namespace {

using Presences = std::vector<std::pair<Key, bool>>;

// Asking the shards about a key costs about as much as scanning so many quads.
constexpr uint64_t kQuadsForQuestion = 8;

// The terms of a version, and those among them that are new since a census.
struct Growth {
  KeySet all;
  KeySet added;
};

void AppendKeys(const KeySet& ranges, std::vector<Key>& keys) {
  for (const KeyRange& range : ranges) {
    for (Key key = range.low; key <= range.high; ++key.bits) keys.push_back(key);
  }
}

absl::StatusOr<std::vector<Key>> AbsentOrNew(const Census& census, const Growth& growth,
                                             const Snapshot& snapshot) {
  std::vector<Key> keys(census.absent->size());
  RETURN_IF_ERROR(snapshot.words->KeysOf(*census.absent, keys.data()));
  AppendKeys(growth.added, keys);
  return keys;
}

// Only a key that has been in a delete is in doubt. Absent if the log does not reach back to the census.
absl::StatusOr<std::optional<Presences>> FromLog(const Census& census, const Growth& growth,
                                                 const Snapshot& snapshot, const Cluster& cluster,
                                                 const RunOptions& options) {
  // The census of the generation's first load has no stamps, and fits the history that starts from there.
  if (!census.stamps.empty() && census.history.lock() != snapshot.history) return std::nullopt;
  enum class Seen : uint8_t { kNever, kInserted, kDeleted };
  absl::flat_hash_map<Key, Seen> seen;
  for (uint32_t shard = 0; shard < snapshot.layout.shards; ++shard) {
    const Stamp since = census.stamps.empty() ? 0 : census.stamps[shard];
    const History::Changes changes =
        snapshot.history->Between(shard, since, snapshot.totals.shards[shard].stamp);
    if (snapshot.history->base(shard) > since) return std::nullopt;
    for (const auto& change : changes) {
      for (const auto& [edges, how] :
           {std::pair(&change->inserts, Seen::kInserted), std::pair(&change->deletes, Seen::kDeleted)}) {
        for (const Edge& edge : *edges) {
          for (const Key key : {edge.from, edge.predicate, edge.to, edge.graph}) {
            if (key.is_stored() && snapshot.layout.IsOwn(shard, edge.from, edge.predicate))
              seen[key] = std::max(seen[key], how);
          }
        }
      }
    }
  }
  std::vector<Key> added;
  AppendKeys(growth.added, added);
  for (const Key key : added) seen.try_emplace(key, Seen::kNever);

  std::vector<Key> doubtful;
  for (const auto& [key, how] : seen) {
    if (how == Seen::kDeleted && key.tag() != KeyTag::kBlank) doubtful.push_back(key);
  }
  ASSIGN_OR_RETURN(const absl::flat_hash_set<Key> used,
                   FindUsed(std::move(doubtful), snapshot, cluster, options));
  Presences presences;
  for (const auto& [key, how] : seen)
    presences.emplace_back(key, how == Seen::kInserted || used.contains(key));
  return presences;
}

// If nothing has been deleted, only the keys that were absent or are new are in doubt. Absent if something
// has, or if those are many.
absl::StatusOr<std::optional<Presences>> FromQuestions(const Census& census, const Growth& growth,
                                                       const Snapshot& snapshot, const Cluster& cluster,
                                                       const RunOptions& options) {
  const uint64_t questions = census.absent->size() + CountKeys(growth.added);
  if (census.deleted != snapshot.totals.deleted || questions > snapshot.totals.quads() / kQuadsForQuestion)
    return std::nullopt;
  ASSIGN_OR_RETURN(const std::vector<Key> doubtful, AbsentOrNew(census, growth, snapshot));
  ASSIGN_OR_RETURN(const absl::flat_hash_set<Key> used, FindUsed(doubtful, snapshot, cluster, options));
  Presences presences;
  for (const Key key : doubtful) presences.emplace_back(key, used.contains(key));
  return presences;
}

// Of the keys that are absent, were absent, or are new.
absl::StatusOr<Presences> FromScan(const Census& census, const Growth& growth, const Snapshot& snapshot,
                                   const Cluster& cluster, const RunOptions& options) {
  const ClassTable& classes = snapshot.keys->classes();
  std::vector<std::vector<bool>> used;
  for (ClassId id = 0; id < classes.size(); ++id) used.emplace_back(classes.EndOf(id));
  RETURN_IF_ERROR(ScanKeys(snapshot, {GraphScope::Kind::kAll}, cluster, options, [&](const Batch& batch) {
    for (VarId place = 0; place < 4; ++place) {
      for (const Key key : std::span(batch.column(place), batch.size)) {
        if (!key.is_stored()) continue;
        if (key.class_id() >= used.size() || key.instance() >= used[key.class_id()].size())
          return absl::DataLossError("a shard holds a key that the key index does not");
        used[key.class_id()][key.instance()] = true;
      }
    }
    return absl::OkStatus();
  }));

  ASSIGN_OR_RETURN(const std::vector<Key> others, AbsentOrNew(census, growth, snapshot));
  Presences presences;
  for (const Key key : others) {
    if (used[key.class_id()][key.instance()]) presences.emplace_back(key, true);
  }
  for (const KeyRange& range : growth.all) {
    for (Key key = range.low; key <= range.high; ++key.bits) {
      if (!used[key.class_id()][key.instance()]) presences.emplace_back(key, false);
    }
  }
  return presences;
}

absl::Status Update(Census& census, const Presences& presences, const Snapshot& snapshot) {
  WordSplitter splitter;
  const std::vector<TermId>& absent = *census.absent;
  std::vector<TermId> flipped;
  for (const auto& [key, present] : presences) {
    if (key.tag() == KeyTag::kBlank) continue;
    TermId id = 0;
    RETURN_IF_ERROR(snapshot.words->IdsOf({&key, 1}, &id));
    const bool listed = std::binary_search(absent.begin(), absent.end(), id);
    if (listed == present) flipped.push_back(id);
    const KeyRange* const known = FirstReaching(census.terms, key);
    const bool counted = !listed && known != nullptr && known->Holds(key);
    if (counted == present) continue;
    const ReadGuard guard;
    TermView term;
    RETURN_IF_ERROR(snapshot.Decode({&key, 1}, &term));
    const size_t length = CountWords(splitter.OfTerm(term));
    present ? census.totals.Add(length) : census.totals.Remove(length);
  }
  if (flipped.empty()) return absl::OkStatus();
  std::sort(flipped.begin(), flipped.end());
  auto next = std::make_shared<std::vector<TermId>>();
  std::set_symmetric_difference(absent.begin(), absent.end(), flipped.begin(), flipped.end(),
                                std::back_inserter(*next));
  census.absent = std::move(next);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Census> TakeCensus(const Snapshot& snapshot, const Cluster& cluster,
                                  const RunOptions& options) {
  std::vector<Stamp> stamps = snapshot.totals.stamps();
  Growth growth{snapshot.AllKeys()};
  ASSIGN_OR_RETURN(Census census, snapshot.words->LatestUpTo(snapshot.version, CountKeys(growth.all)));
  growth.added = Without(growth.all, census.terms);
  if (census.stamps == stamps && growth.added.empty()) return census;

  ASSIGN_OR_RETURN(std::optional<Presences> presences, FromLog(census, growth, snapshot, cluster, options));
  if (!presences) {
    ASSIGN_OR_RETURN(presences, FromQuestions(census, growth, snapshot, cluster, options));
  }
  if (!presences) {
    ASSIGN_OR_RETURN(presences, FromScan(census, growth, snapshot, cluster, options));
  }
  RETURN_IF_ERROR(Update(census, *presences, snapshot));
  census.version = snapshot.version;
  census.history = snapshot.history;
  census.stamps = std::move(stamps);
  census.deleted = snapshot.totals.deleted;
  census.terms = std::move(growth.all);
  return census;
}

}  // namespace diplo
