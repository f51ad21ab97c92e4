#include "master/key_index/key_index.h"

#include <algorithm>
#include <numeric>

#include "common/base/status_macros.h"
#include "common/storage/read_guard.h"

namespace diplo {
namespace {

constexpr size_t kDecodeStep = 256;
// They travel with each subquery that sorts.
constexpr size_t kMostRunsForWorkers = 1024;

}  // namespace

absl::StatusOr<std::shared_ptr<const KeyIndex>> KeyIndex::Open(const KvStore& store, PageCache& cache,
                                                               Generation generation) {
  auto index = std::make_shared<KeyIndex>();
  ASSIGN_OR_RETURN(index->segments_.emplace_back(), Segment::Open(store, cache, generation));
  index->classes_ = std::make_shared<ClassTable>(index->segments_[0]->tags());
  RETURN_IF_ERROR(index->PlaceParts());
  return index;
}

absl::StatusOr<std::shared_ptr<const KeyIndex>> KeyIndex::Next(Segments segments, std::vector<Key> void_keys,
                                                               uint64_t edition) const {
  auto next = std::make_shared<KeyIndex>();
  next->edition_ = edition;
  next->segments_ = std::move(segments);
  next->classes_ = classes_;
  std::sort(void_keys.begin(), void_keys.end());
  next->void_keys_ = std::move(void_keys);
  RETURN_IF_ERROR(next->PlaceParts());
  return next;
}

absl::Status KeyIndex::PlaceParts() {
  const auto contradiction = [&] {
    return segments_[0]->store().Damaged("its segments contradict each other");
  };
  for (uint64_t number = 0; number < segments_.size(); ++number) {
    size_ += segments_[number]->size();
    for (const Segment::Part& part : segments_[number]->parts()) {
      if (!classes_->NoteGiven(part.keys.high)) return contradiction();
      parts_.push_back({part, segments_[number].get(), number << kPositionBits});
    }
  }
  std::sort(parts_.begin(), parts_.end(),
            [](const Part& a, const Part& b) { return a.keys.low.payload() < b.keys.low.payload(); });
  part_starts_.resize(classes_->size() + 1);
  for (const Part& part : parts_) {
    if (!keys_.empty() && keys_.back().high.payload() >= part.keys.low.payload()) return contradiction();
    keys_.push_back(part.keys);
    ++part_starts_[part.keys.low.class_id()];
  }
  std::exclusive_scan(part_starts_.begin(), part_starts_.end(), part_starts_.begin(), uint32_t{0});
  keys_ = Joined(std::move(keys_));
  return absl::OkStatus();
}

bool KeyIndex::IsInFirstSegment(Key key) const {
  const Part* const part = PartOf(key);
  return part != nullptr && part->first_rank == 0;
}

absl::StatusOr<Key> KeyIndex::Find(std::string_view term) const {
  for (const auto& segment : segments_) {
    ASSIGN_OR_RETURN(const Segment::Probe probe, segment->Find(term));
    if (probe.key.is_bound() && !IsVoid(probe.key)) return probe.key;
  }
  return kUnbound;
}

absl::Status KeyIndex::Ranks(std::span<const Key> keys, uint64_t* ranks) const {
  const ReadGuard guard;
  absl::Status error;
  const Part* part = nullptr;
  for (const Key key : keys) {
    if (part == nullptr || !part->keys.Holds(key)) part = key.is_stored() ? PartOf(key) : nullptr;
    *ranks++ = part != nullptr ? part->first_rank | part->segment->PositionOf(*part, key, error) : kNoRank;
  }
  return error;
}

// In passes, each of which makes one independent memory access for each key.
absl::Status KeyIndex::Decode(std::span<const Key> keys, TermView* terms) const {
  uint64_t ranks[kDecodeStep];
  std::unique_ptr<SpelledTerms> spelled;
  absl::Status error;
  for (size_t at = 0; at < keys.size(); at += kDecodeStep) {
    const std::span<const Key> some = keys.subspan(at, std::min(kDecodeStep, keys.size() - at));
    RETURN_IF_ERROR(Ranks(some, ranks));
    for (size_t i = 0; i < some.size(); ++i) {
      if (ranks[i] == kNoRank) {
        terms[at + i] = {};
        continue;
      }
      const std::string_view bytes = segments_[ranks[i] >> kPositionBits]->TermAt(
          ranks[i] & ((uint64_t{1} << kPositionBits) - 1), spelled, error);
      if (bytes.empty()) [[unlikely]]
        return error;
      const auto kind = KindOfStored(some[i].tag());
      __builtin_prefetch(bytes.data());
      terms[at + i] = HasAnnotation(kind) ? TermOfBytes(bytes) : TermView{kind, bytes.substr(1), {}};
      terms[at + i].kind = kind;  // That of the page may be damaged.
    }
  }
  if (spelled != nullptr) segments_[0]->cache().Retire(std::move(spelled));
  return absl::OkStatus();
}

std::optional<KeyRange> KeyIndex::RunOf(Key key) const {
  const Part* const part = PartOf(key);
  return part != nullptr && part->sorted ? std::optional(part->keys) : std::nullopt;
}

KeyOrder KeyIndex::Order() const {
  KeyOrder order{classes_->first_rest_class()};
  KeySet later;
  for (const Part& part : parts_) {
    if (!part.sorted || part.keys.low.tag() == KeyTag::kTyped) continue;
    if (part.first_rank != 0) {
      later.push_back(part.keys);
    } else if (classes_->EndOf(part.keys.low.class_id()) > part.keys.size()) {
      order.runs.push_back(part.keys);
    }
  }
  if (later.size() > kMostRunsForWorkers) {
    std::nth_element(later.begin(), later.begin() + kMostRunsForWorkers, later.end(),
                     [](const KeyRange& a, const KeyRange& b) { return a.size() > b.size(); });
    later.resize(kMostRunsForWorkers);
  }
  order.runs.insert(order.runs.end(), later.begin(), later.end());
  std::sort(order.runs.begin(), order.runs.end());
  return order;
}

KeySet KeyIndex::UnheldOf(ClassId id) const {
  const uint64_t end = classes_->EndOf(id);
  if (end == 0) return {};
  KeySet held;
  for (const Part& part : PartsOf(id)) held.push_back(part.keys);
  const KeyRange all = KeyRange::Of(Key::Stored(classes_->TagOf(id), id, 0), end);
  return Without({&all, 1}, held);
}

absl::StatusOr<Key> SortedFinder::Find(std::string_view term) {
  if (term < least_next_) return kUnbound;
  for (size_t number = 0; number < next_.size(); ++number) {
    if (term < next_[number]) continue;
    ASSIGN_OR_RETURN(const Segment::Probe probe, index_.segments()[number]->Find(term, &next_[number]));
    if (!probe.key.is_bound()) continue;
    next_[number].clear();
    least_next_.clear();
    if (!index_.IsVoid(probe.key)) return probe.key;
  }
  least_next_ = *std::min_element(next_.begin(), next_.end());
  return kUnbound;
}

}  // namespace diplo
