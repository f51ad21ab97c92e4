// A join whose build side is on disk.
#pragma once

#include <span>
#include <vector>

#include "common/exec/join/hash_join.h"
#include "common/exec/spilled_rows.h"

namespace diplo {

// The build side, sorted by its keys: those of the first `shared` columns that all of its rows bind. Only the
// first and last keys of each page stay in memory.
class SpilledJoinTable {
 public:
  // Fails the query if the rows cannot be read or written.
  SpilledJoinTable(const SpilledRows& rows, std::span<const VarId> variables, size_t shared,
                   QueryContext& context);

  // Joins rows with the pages that can match them, and reads each of those once. `left` has all shared
  // variables. Thread-safe.
  bool Probe(const Table& left, JoinProber& prober) const;

 private:
  using Keys = absl::InlinedVector<Key, 2>;
  struct Bounds {
    Keys first;
    Keys last;
  };

  bool ProbePage(size_t number, const Table& left, std::span<const uint32_t> keyed,
                 std::span<const uint32_t> loose, JoinProber& prober) const;

  const std::vector<VarId> variables_;
  const size_t shared_;
  QueryContext& context_;
  std::vector<size_t> keys_;
  SpilledRows sorted_;
  std::vector<Bounds> bounds_;  // By page.
};

}  // namespace diplo
