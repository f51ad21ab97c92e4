// The first phase of a load: numbers terms locally, and spills sorted runs.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "common/rdf/quad_sink.h"
#include "master/load/run.h"

namespace diplo {

// One for each thread.
class RunBuilder final : public QuadSink {
 public:
  // Uses about `memory` bytes, and makes runs that can later be sorted in as many.
  RunBuilder(SpillFile& scratch, size_t memory);

  absl::Status Add(const QuadView& quad) override;

  // Spills what is left, and gives all runs.
  absl::StatusOr<std::vector<Run>> Finish();

 private:
  struct Slot {
    uint32_t hash = 0;
    uint32_t number = kNone;
  };
  static constexpr uint32_t kNone = ~uint32_t{0};
  static constexpr uint32_t kFixedBit = uint32_t{1} << 31;

  std::string_view BytesOf(uint32_t number) const {
    return {text_.data() + ends_[number], ends_[number + 1] - ends_[number]};
  }
  bool Equals(uint32_t number, const TermView& term) const;
  uint32_t Intern(const TermView& term);
  uint32_t InternRepeated(const TermView& term, uint32_t& last);
  uint32_t InternFixed(Key key);
  void Grow();
  void Reset();
  std::vector<TermUsage> FindUsages();
  absl::Status Spill();

  SpillFile& scratch_;
  const size_t max_quads_;
  const size_t max_terms_;
  const size_t max_text_;
  std::vector<Run> runs_;

  std::string text_;  // The terms, one after the other, as AppendTermBytes gives them.
  std::vector<size_t> ends_;
  std::vector<uint32_t> hashes_;
  std::vector<Slot> slots_;
  std::vector<Key> fixed_;
  absl::flat_hash_map<Key, uint32_t> fixed_numbers_;
  std::vector<LocalQuad> quads_;
  uint32_t last_subject_ = kNone;
  uint32_t last_graph_ = kNone;
};

}  // namespace diplo
