// Merges the terms of all runs, gives them classes and keys, and writes those that are new as a segment.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "common/model/layout.h"
#include "master/key_index/segment_builder.h"
#include "master/load/classifier.h"
#include "master/load/run.h"

namespace diplo {

// Call Merge first. For a new generation go on with NumberDraft if need be, and then Number; else with
// NumberAfter. Each of those fills in the `keys` of every run.
class TermMerger {
 public:
  TermMerger(std::span<Run> runs, SpillFile& scratch, SegmentBuilder& index)
      : runs_(runs), scratch_(scratch), index_(index) {}

  // `find`, unless it is null, gives the key of a term that is not new. It gets them in ascending order.
  // Returns each spelling of each language tag of the new terms.
  using Finder = std::function<absl::StatusOr<Key>(std::string_view term)>;
  absl::StatusOr<std::vector<std::string>> Merge(const std::function<absl::Status(double)>& progress,
                                                 const Finder& find = nullptr);
  bool has_new_terms() const { return has_new_terms_; }

  // Gives the new terms the next instances of the classes that they join or found.
  absl::Status NumberAfter(ClassTable& table);

  // *Draft* keys are those that the terms have if no class is divided. By class, the key after the last.
  const std::vector<Key>& draft_ends() const { return draft_ends_; }
  absl::Status NumberDraft();

  // If `home_of` is set, it gives the shard of each node's draft key. Each class of nodes is then divided
  // into one for each shard, which `layout` records.
  using HomeOf = std::function<uint32_t(Key draft)>;
  // Returns the classes, from kFirstStoredClass on.
  absl::StatusOr<std::vector<KeyClass>> Number(const HomeOf& home_of, Layout& layout);

 private:
  // `key_of` gets each new term's group.
  absl::Status GiveKeys(absl::FunctionRef<absl::StatusOr<Key>(size_t group)> key_of);
  absl::Status GiveByDraft(absl::FunctionRef<absl::StatusOr<Key>(Key draft)> key_of);
  absl::Status SpillKeys(Run& run, std::string& keys);

  const std::span<Run> runs_;
  SpillFile& scratch_;
  SegmentBuilder& index_;
  Pieces notes_;  // For each term: | 1 + each run that has it | 0 | 1 + its group; or 0, and its key |.
  Classifier classifier_;
  bool has_new_terms_ = false;
  Classifier::Classes classes_;
  std::vector<Key> draft_ends_;
};

}  // namespace diplo
