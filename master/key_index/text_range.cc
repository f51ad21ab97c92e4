#include "master/key_index/text_range.h"

#include <map>

#include "common/base/status_macros.h"
#include "common/storage/read_guard.h"

namespace diplo {
namespace {

// If a segment has no more leaves in the range, they are read to find the keys that are in no sorted run.
constexpr uint64_t kMostLeavesRead = 64;

class TextRangeFinder {
 public:
  TextRangeFinder(const KeyIndex& index, TermKind kind, std::string_view low, std::string_view high)
      : index_(index), kind_(kind), low_(low), high_(high) {}

  absl::Status Add(const KeyIndex::Part& part, std::vector<KeyRange>& found) {
    ASSIGN_OR_RETURN(const std::optional<std::string> annotation, AnnotationOf(part));
    if (!annotation) {
      found.push_back(part.keys);
      return absl::OkStatus();
    }
    ASSIGN_OR_RETURN(Bounds* const bounds, BoundsIn(*part.segment, *annotation));
    if (bounds->begin >= bounds->end) return absl::OkStatus();
    if (!part.sorted) return AddUnsorted(part, *bounds, found);

    ASSIGN_OR_RETURN(const Key begin, FirstFrom(part, bounds->begin));
    ASSIGN_OR_RETURN(const Key end, FirstFrom(part, bounds->end));
    if (begin < end) found.push_back({begin, {end.bits - 1}});
    return absl::OkStatus();
  }

 private:
  // The positions of the range in one segment.
  struct Bounds {
    uint64_t begin = 0;
    uint64_t end = 0;
    std::optional<KeySet> keys;  // Those of the leaves in between, once they have been read.
  };

  // Absent unless all terms of the part are known to have the same. Terms are ordered by it first.
  absl::StatusOr<std::optional<std::string>> AnnotationOf(const KeyIndex::Part& part) const {
    if (!HasAnnotation(kind_)) return std::string();
    if (!part.sorted) return std::nullopt;
    const ReadGuard guard;
    const Key ends[] = {part.keys.low, part.keys.high};
    TermView terms[2];
    RETURN_IF_ERROR(index_.Decode(ends, terms));
    if (terms[0].annotation != terms[1].annotation) return std::nullopt;
    return std::string(terms[0].annotation);
  }

  absl::StatusOr<Bounds*> BoundsIn(const Segment& segment, const std::string& annotation) {
    const auto [entry, added] = bounds_.try_emplace({&segment, annotation});
    if (!added) return &entry->second;
    for (const auto& [text, position] :
         {std::pair(low_, &entry->second.begin), std::pair(high_, &entry->second.end)}) {
      std::string bytes;
      AppendTermBytes({kind_, text, annotation}, bytes);
      ASSIGN_OR_RETURN(const Segment::Probe probe, segment.Find(bytes));
      *position = probe.position;
    }
    return &entry->second;
  }

  static absl::StatusOr<Key> FirstFrom(const KeyIndex::Part& part, uint64_t position) {
    const ReadGuard guard;
    absl::Status error;
    Key low = part.keys.low;
    for (Key high{part.keys.high.bits + 1}; low < high;) {
      const Key middle{low.bits + (high.bits - low.bits) / 2};
      part.segment->PositionOf(part, middle, error) < position ? low = {middle.bits + 1} : high = middle;
    }
    RETURN_IF_ERROR(error);
    return low;
  }

  static absl::Status AddUnsorted(const KeyIndex::Part& part, Bounds& bounds, std::vector<KeyRange>& found) {
    const uint64_t first = bounds.begin >> kPageShift;
    const uint64_t last = (bounds.end - 1) >> kPageShift;
    if (last - first >= kMostLeavesRead) {
      found.push_back(part.keys);
      return absl::OkStatus();
    }
    if (!bounds.keys) {
      std::vector<KeyRange> listed;
      for (uint64_t leaf = first; leaf <= last; ++leaf) {
        ASSIGN_OR_RETURN(const std::vector<Key> keys, part.segment->ReadLeafKeys(leaf));
        for (uint64_t place = 0, position = leaf << kPageShift; place < keys.size(); ++place, ++position) {
          if (position >= bounds.begin && position < bounds.end) listed.push_back({keys[place], keys[place]});
        }
      }
      bounds.keys = Joined(std::move(listed));
    }
    for (const KeyRange& range : Within({&part.keys, 1}, *bounds.keys)) found.push_back(range);
    return absl::OkStatus();
  }

  const KeyIndex& index_;
  const TermKind kind_;
  const std::string_view low_;
  const std::string_view high_;
  std::map<std::pair<const Segment*, std::string>, Bounds> bounds_;
};

}  // namespace

absl::StatusOr<KeySet> KeysWithText(const KeyIndex& index, ClassId id, std::string_view low,
                                    std::string_view high) {
  std::vector<KeyRange> found = index.UnheldOf(id);
  TextRangeFinder finder(index, KindOfStored(index.classes().TagOf(id)), low, high);
  for (const KeyIndex::Part& part : index.PartsOf(id)) RETURN_IF_ERROR(finder.Add(part, found));
  return Joined(std::move(found));
}

}  // namespace diplo
