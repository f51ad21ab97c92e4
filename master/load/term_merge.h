// Merges the terms of all runs, gives them classes and keys, and writes the key index.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "common/model/layout.h"
#include "master/key_index/key_index_builder.h"
#include "master/load/classifier.h"
#include "master/load/run.h"

namespace diplo {

// Call Merge, then NumberDraft if need be, then Number. Each of the last two fills in the `keys` of every
// run.
class TermMerger {
 public:
  TermMerger(std::span<Run> runs, SpillFile& scratch, KeyIndexBuilder& index)
      : runs_(runs), scratch_(scratch), index_(index) {}

  // Returns each spelling of each language tag.
  absl::StatusOr<std::vector<std::string>> Merge(const std::function<absl::Status(double)>& progress);

  // *Draft* keys are those that the terms have if no class is divided. By class, the key after the last.
  const std::vector<Key>& draft_ends() const { return draft_ends_; }
  absl::Status NumberDraft();

  // If `home_of` is set, it gives the shard of each node's draft key. Each class of nodes is then divided
  // into one for each shard, which `layout` records.
  using HomeOf = std::function<uint32_t(Key draft)>;
  absl::Status Number(const HomeOf& home_of, Layout& layout);

 private:
  absl::Status GiveKeys(absl::FunctionRef<absl::StatusOr<Key>(Key draft)> key_of);
  absl::Status SpillKeys(Run& run, std::string& keys);

  const std::span<Run> runs_;
  SpillFile& scratch_;
  KeyIndexBuilder& index_;
  Pieces notes_;  // For each term: | 1 + each run that has it | 0 | its group |.
  Classifier::Classes classes_;
  std::vector<Key> draft_ends_;
};

}  // namespace diplo
