// The inner loops of pattern matching.
#pragma once

#include <cstdint>
#include <optional>

#include "common/exec/output_batch.h"
#include "common/storage/read_guard.h"
#include "worker/match/morsels.h"
#include "worker/store/predicate_index.h"
#include "worker/store/shard_view.h"
#include "worker/store/type_index.h"

namespace diplo {

// The keys of a known place: a column of the input, or one constant for all rows.
struct KnownKeys {
  const Key* keys;
  size_t mask;  // All ones for a column, 0 for a constant.

  Key operator[](size_t row) const { return keys[row & mask]; }
};

// Input rows from `begin` up to but not including `end`.
struct RowRange {
  uint32_t begin;
  uint32_t end;
};

// Where to find the MoleculeRows of one block.
struct MoleculeBlock {
  const BlockSource& source;
  Key first;
  const PageSlot& slot;

  absl::StatusOr<const MoleculeRows*> Find() const { return source.FindRows(first, slot); }
};

// Collects one thread's matches of a pattern, and pushes them on whenever they fill a batch. Between Begin
// and End it holds a ReadGuard, which keeps cached pages alive. It releases the guard while it pushes, since
// the next sink may wait; so after any call that may push, pages must be looked up again. Every call returns
// false when no more rows are wanted.
class Matcher {
 public:
  Matcher(const Step& step, const ShardView& shard, QueryContext& context, Sink& next);

  void Begin(const Batch& input);
  bool End(bool wanted);

  // Names the predicate of the calls that follow.
  void UsePredicate(Key predicate, const PredicateIndex& index);

  // Matches the edges from each row's key in `from`.
  bool Expand(KnownKeys from, RowRange rows);
  // As Expand for a single key and input row 0, with the edges shared among threads.
  bool ExpandShared(Key from, Morsels& morsels);
  // Matches the edges from each row's key in `from` to its key in `to`.
  bool Check(KnownKeys from, KnownKeys to, RowRange rows);
  // Like Check for rdf:type, where the scope leaves no graph out.
  bool CheckType(const ShardView& shard, KnownKeys subjects, Key type, RowRange rows);
  // For a variable predicate: matches the edges from each row's key in `from`, and if `to` is given only
  // those to its key there. It covers the predicates that `block` stores as rows, except the sorted
  // `skipped`.
  bool ExpandMolecules(const MoleculeBlock& block, std::span<const Key> skipped, KnownKeys from,
                       const KnownKeys* to, RowRange rows);
  // Matches all edges of the predicate, as continuations of the input row `parent`.
  bool Scan(uint32_t parent, Morsels& morsels);

  // Whether the scope takes in every quad of the predicate, and no graph is asked for.
  bool SeesAll(const PredicateIndex& index) const;

 private:
  size_t room() const { return kBatchRows - size_; }
  bool Emit();
  bool Add(uint32_t parent, Key from, uint64_t weight);
  void FillPredicates();

  bool IsPlain(const Column& column) { return column.graph == plain_graph_ || BecomesPlain(column); }
  bool BecomesPlain(const Column& column);
  bool Accepts(Key graph, uint32_t parent);
  Key ValueAt(const Column& column, uint32_t entry);
  bool SeenEarlier(const Row& row, uint32_t entry, Key value);
  bool AddEntries(uint32_t parent, Key from, uint32_t begin, uint32_t end);
  bool AddCollapsed(uint32_t parent, Key from, const Row& row);

  bool TakesEntry(const MoleculeRows& rows, uint32_t begin, uint32_t entry, uint32_t parent);
  void AddMolecule(const MoleculeRows& rows, uint32_t parent, uint32_t begin, uint32_t end);

  bool OutOfRange(Key from) const;
  bool SkipsPage(size_t page) const;
  bool AddCount(uint32_t parent);
  bool ScanPicked(uint32_t parent, Morsels& morsels);
  bool ScanPage(uint32_t parent, size_t page, uint64_t part, uint64_t parts);

  const MatchStep& step_;
  const EdgeStore* const with_copies_;  // Set if a scan must leave out the blocks of copies.
  QueryContext& context_;
  OutputBatch out_;
  Key* const froms_;
  Key* const tos_;  // Or the weights, when matches collapse.
  Key* const predicates_;
  Key* const graphs_;
  const bool merges_graphs_;  // Whether a triple may be in scope more than once, and must match once.

  const Batch* input_ = nullptr;
  const PredicateIndex* index_ = nullptr;
  Key predicate_ = kUnbound;
  size_t size_ = 0;
  size_t predicates_filled_ = 0;
  // A column whose entries all have this graph needs no look at their graphs.
  Key plain_graph_{~uint64_t{0}};
  absl::Status error_;
  std::optional<ReadGuard> guard_;
  uint32_t parents_[kBatchRows];
};

}  // namespace diplo
