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

// The recent terms that were added after the census was taken.
std::vector<Key> NewTerms(const Census& census, const Snapshot& snapshot) {
  std::vector<Key> keys;
  for (ClassId kind = 0; kind < kRecentClasses; ++kind) {
    for (uint64_t instance = census.recent[kind]; instance < snapshot.recent_counts[kind]; ++instance) {
      keys.push_back(
          Key::Stored(TagOfRecentClass(kind), snapshot.keys->first_recent_class() + kind, instance));
    }
  }
  return keys;
}

// Only a key that has been in a delete is in doubt. Absent if the log does not reach back to the census.
absl::StatusOr<std::optional<Presences>> FromLog(const Census& census, const Snapshot& snapshot,
                                                 const Cluster& cluster, const RunOptions& options) {
  enum class Seen : uint8_t { kNever, kInserted, kDeleted };
  absl::flat_hash_map<Key, Seen> seen;
  for (const Key key : NewTerms(census, snapshot)) seen[key] = Seen::kNever;
  for (uint32_t shard = 0; shard < snapshot.layout.shards; ++shard) {
    const History::Changes changes =
        snapshot.history->Between(shard, census.stamps[shard], snapshot.totals.shards[shard].stamp);
    if (snapshot.history->base(shard) > census.stamps[shard]) return std::nullopt;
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

// Of the keys that are absent, were absent, or are new.
absl::StatusOr<Presences> FromScan(const Census& census, const Snapshot& snapshot, const Cluster& cluster,
                                   const RunOptions& options) {
  const std::span<const KeyClass> classes = snapshot.keys->classes();
  std::vector<std::vector<bool>> used;
  for (ClassId id = 0; id < classes.size(); ++id) {
    const ClassId recent = id - snapshot.keys->first_recent_class();
    used.emplace_back(recent < kRecentClasses ? snapshot.recent_counts[recent] : classes[id].size);
  }
  RETURN_IF_ERROR(ScanKeys(snapshot, cluster, options, [&](const Batch& batch) {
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
  std::vector<Key> others(census.absent->size());
  RETURN_IF_ERROR(snapshot.words->KeysOf(*census.absent, others.data()));
  for (const Key key : NewTerms(census, snapshot)) others.push_back(key);
  Presences presences;
  for (const Key key : others) {
    if (used[key.class_id()][key.instance()]) presences.emplace_back(key, true);
  }
  for (ClassId id = 0; id < used.size(); ++id) {
    for (uint64_t instance = 0; instance < used[id].size(); ++instance) {
      if (!used[id][instance]) presences.emplace_back(Key::Stored(classes[id].tag, id, instance), false);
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
    const ClassId recent = key.class_id() - snapshot.keys->first_recent_class();
    const bool counted = !listed && (recent >= kRecentClasses || key.instance() < census.recent[recent]);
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
  std::vector<uint64_t> stamps;
  for (const Totals::Shard& shard : snapshot.totals.shards) stamps.push_back(shard.stamp);
  Census census = snapshot.words->LatestUpTo(stamps, snapshot.recent_counts);
  if (census.stamps == stamps && census.recent == snapshot.recent_counts) return census;
  ASSIGN_OR_RETURN(std::optional<Presences> presences, FromLog(census, snapshot, cluster, options));
  if (!presences) {
    ASSIGN_OR_RETURN(presences, FromScan(census, snapshot, cluster, options));
  }
  RETURN_IF_ERROR(Update(census, *presences, snapshot));
  census.stamps = std::move(stamps);
  census.recent = snapshot.recent_counts;
  return census;
}

}  // namespace diplo
