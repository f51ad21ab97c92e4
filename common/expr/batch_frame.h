// What the nodes of one evaluator share while they work on a batch.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/status/status.h"
#include "common/expr/arena.h"
#include "common/expr/environment.h"
#include "common/model/batch.h"

namespace diplo {

// Some rows of the batch, by number, ascending.
using Rows = std::span<const uint32_t>;

inline constexpr auto kRowNumbers = [] {
  std::array<uint32_t, kBatchRows> numbers{};
  for (uint32_t row = 0; row < kBatchRows; ++row) numbers[row] = row;
  return numbers;
}();

inline Rows FirstRows(size_t count) { return {kRowNumbers.data(), count}; }

class BatchFrame {
 public:
  // One batch may compute this much text. More fails the query.
  static constexpr size_t kMaxTextBytes = size_t{512} << 20;

  // Work on a text shorter than this need not be reported to WorksOn.
  static constexpr size_t kShortText = 256;

  explicit BatchFrame(Environment& environment) : environment_(environment) {}
  ~BatchFrame();
  BatchFrame(const BatchFrame&) = delete;
  BatchFrame& operator=(const BatchFrame&) = delete;

  Environment& environment() const { return environment_; }
  bool has_text() const { return environment_.terms != nullptr; }

  // Notes one place in the expression that may read the text of `variable`.
  void AddReader(VarId variable) { ++variables_[SlotOf(variable)].readers; }

  // The slot to pass to Decode for `variable`.
  size_t SlotOf(VarId variable);

  // Starts work on `batch`, and frees the text computed for the batch before.
  void Start(const Batch& batch);

  // The keys of `variable` in `rows`: in the batch itself, or else copied to `buffer`.
  const Key* Keys(VarId variable, Rows rows, Key* buffer) const;

  // The terms of `keys`, which Keys gave for `rows`, as TermSource::Decode gives them. Without a TermSource
  // or after a failure they are all TermKind::kNone. A variable read in several places is decoded once.
  void Decode(size_t slot, Rows rows, const Key* keys, TermView* terms);

  // A number for the solution in `row` that no other solution of the query has.
  uint64_t SolutionNumber(uint32_t row);

  // An empty string in which to build text. The next call empties it again.
  std::string& Buffer() {
    buffer_.clear();
    return buffer_;
  }

  // A copy that lives until the next batch.
  std::string_view Keep(std::string_view text) { return Allows(text.size()) ? text_.Copy(text) : ""; }

  // Whether so much more text may be computed. If not, fails the query.
  bool Allows(size_t bytes) { return text_.capacity() + bytes <= kFreeBytes + reserved_ || Reserve(bytes); }

  // Reports work on so many bytes or values. Every so often it checks for cancellation, since one batch of
  // long texts can take minutes. False if the query has failed.
  bool WorksOn(size_t bytes) { return (worked_ += bytes) < kBytesBetweenPolls || Poll(); }

  // Fails the query. Evaluation goes on to the end of the batch, and its results are dropped.
  void Fail(const absl::Status& error) { status_.Update(error); }
  const absl::Status& status() const { return status_; }

 private:
  static constexpr size_t kFreeBytes = size_t{64} << 10;
  static constexpr size_t kBytesBetweenPolls = size_t{64} << 10;

  struct Variable {
    VarId id = kNoVar;
    size_t readers = 0;
    std::vector<TermView> decoded;  // By row, if there are several readers.
  };

  bool Reserve(size_t bytes);
  bool Poll();
  void DecodeKeys(std::span<const Key> keys, TermView* terms);

  Environment& environment_;
  const Batch* batch_ = nullptr;
  absl::InlinedVector<Variable, 4> variables_;
  std::optional<uint64_t> first_solution_;
  Arena text_;
  std::string buffer_;
  size_t reserved_ = 0;
  size_t worked_ = 0;
  absl::Status status_;
};

}  // namespace diplo
