#include "master/key_index/segment_merge.h"

#include <algorithm>
#include <map>

#include "common/base/merge_heap.h"
#include "common/base/status_macros.h"
#include "common/storage/read_guard.h"
#include "master/key_index/segment_builder.h"

namespace diplo {
namespace {

constexpr size_t kFewestMerged = 4;
constexpr size_t kMostSegments = 12;
// A shorter sorted run saves less than it costs to keep track of.
constexpr uint64_t kShortestRun = 64;
constexpr size_t kBacklogBytes = size_t{2} << 20;

struct LeafCursor {
  // False at the end.
  absl::StatusOr<bool> Next() {
    if (++place < keys.size()) return true;
    if (next_leaf == segment->leaves()) return false;
    ASSIGN_OR_RETURN(page, segment->ReadLeaf(next_leaf));
    ASSIGN_OR_RETURN(keys, segment->ReadLeafKeys(next_leaf++));
    if (keys.size() != page->size()) return segment->store().Damaged("a leaf of the key index lacks keys");
    place = 0;
    return true;
  }
  std::string_view term() const { return page->At(place); }

  const Segment* segment;
  uint64_t next_leaf = 0;
  std::unique_ptr<TextPage> page;
  std::vector<Key> keys;
  size_t place = 0;
};

std::vector<Stretch> StretchesOf(const Segments& segments) {
  std::vector<Stretch> stretches;
  std::vector<KeyRange> unsorted;
  for (const auto& segment : segments) {
    for (const Stretch& part : segment->parts()) {
      part.sorted&& part.keys.size() >= kShortestRun ? stretches.push_back(part)
                                                     : unsorted.push_back(part.keys);
    }
  }
  for (const KeyRange& keys : Joined(std::move(unsorted))) stretches.push_back({keys, false});
  return stretches;
}

// The void keys of the segments, by their terms. A leaf need not list them.
absl::StatusOr<std::multimap<std::string, Key, std::less<>>> VoidKeysOf(const Segments& segments,
                                                                        const KeyIndex& index) {
  KeySet keys;
  for (const Stretch& stretch : StretchesOf(segments)) keys.push_back(stretch.keys);
  keys = Joined(std::move(keys));
  std::multimap<std::string, Key, std::less<>> by_term;
  for (const Key key : index.void_keys()) {
    if (const KeyRange* range = FirstReaching(keys, key); range == nullptr || !range->Holds(key)) continue;
    const ReadGuard guard;
    TermView term;
    RETURN_IF_ERROR(index.Decode({&key, 1}, &term));
    std::string bytes;
    AppendTermBytes(term, bytes);
    by_term.emplace(std::move(bytes), key);
  }
  return by_term;
}

}  // namespace

Segments ChooseSegmentsToMerge(const KeyIndex& index) {
  Segments later(index.segments().begin() + 1, index.segments().end());
  std::sort(later.begin(), later.end(), [](const auto& a, const auto& b) { return a->size() < b->size(); });
  size_t count = index.segments().size() > kMostSegments ? kFewestMerged : 0;
  uint64_t smaller = 0;
  for (size_t i = 0; i < later.size(); smaller += later[i++]->size()) {
    if (i + 1 >= kFewestMerged && 2 * later[i]->size() <= smaller) count = i + 1;
  }
  later.resize(count);
  return later;
}

absl::Status MergeSegments(const Segments& segments, const KeyIndex& index, KvStore& store, SegmentId id,
                           absl::FunctionRef<absl::Status()> check) {
  ASSIGN_OR_RETURN(const std::unique_ptr<SpillFile> scratch, SpillFile::Create(store.staging()));
  ASSIGN_OR_RETURN(const auto void_keys, VoidKeysOf(segments, index));
  SegmentBuilder builder(store, id, *scratch, kBacklogBytes);
  builder.SetStretches(StretchesOf(segments));

  std::vector<LeafCursor> cursors(segments.size());
  std::vector<LeafCursor*> started;
  for (size_t i = 0; i < segments.size(); ++i) {
    cursors[i].segment = segments[i].get();
    ASSIGN_OR_RETURN(const bool has_term, cursors[i].Next());
    if (has_term) started.push_back(&cursors[i]);
  }
  MergeHeap heap(std::move(started),
                 [](const LeafCursor* a, const LeafCursor* b) { return a->term() < b->term(); });
  auto next_void = void_keys.begin();
  std::string term;
  for (uint64_t done = 0; !heap.empty(); ++done) {
    if (done % (16 * kPageStrings) == 0) RETURN_IF_ERROR(check());
    term = heap.top().term();
    const bool has_void = next_void != void_keys.end() && next_void->first == term;
    Key key = kUnbound;
    do {
      LeafCursor& cursor = heap.top();
      if (!key.is_bound() || index.IsVoid(key)) key = cursor.keys[cursor.place];
      ASSIGN_OR_RETURN(const bool has_term, cursor.Next());
      heap.Settle(has_term);
    } while (has_void && !heap.empty() && heap.top().term() == term);
    RETURN_IF_ERROR(builder.AddTerm(term));
    RETURN_IF_ERROR(builder.AddKey(key));
    for (; has_void && next_void != void_keys.end() && next_void->first == term; ++next_void) {
      if (next_void->second != key) RETURN_IF_ERROR(builder.AddAlias(next_void->second));
    }
  }
  return builder.Finish();
}

absl::Status WriteRecentTerms(const RecentTerms& recent, size_t count, KvStore& store, SegmentId id) {
  ASSIGN_OR_RETURN(const std::unique_ptr<SpillFile> scratch, SpillFile::Create(store.staging()));
  SegmentBuilder builder(store, id, *scratch, kBacklogBytes);
  std::vector<Stretch> stretches;
  for (const KeyRange& keys : recent.Keys(count)) stretches.push_back({keys, false});
  builder.SetStretches(std::move(stretches));

  std::vector<RecentTerms::Entry> entries = recent.Between(0, count);
  std::sort(entries.begin(), entries.end(), [](const auto& a, const auto& b) { return a.term < b.term; });
  for (const auto& [term, key] : entries) {
    RETURN_IF_ERROR(builder.AddTerm(term));
    RETURN_IF_ERROR(builder.AddKey(key));
  }
  return builder.Finish();
}

}  // namespace diplo
