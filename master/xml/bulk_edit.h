// Makes one kind of change to many stored documents, in as many steps as that takes.
#pragma once

#include "master/xml/editor.h"
#include "master/xml/steps.h"

namespace diplo::xml {

struct BulkEdit {
  absl::Status (Editor::*edit)(uint64_t number) = nullptr;
  // It is made to the documents with numbers from `begin` up to `totals.next`.
  uint64_t begin = 0;
  DocumentTotals totals;  // For the Editor.
  // Chooses among those of a bucket.
  absl::StatusOr<std::vector<uint64_t>> (*numbers)(const KvReader& values, uint64_t bucket) = NumbersInBucket;
  bool builds_index = false;   // Whether the entries that it changes are all its own.
  bool writes_totals = false;  // Whether each step stores the totals, which readers then see.
};

absl::Status EditInSteps(BulkEdit bulk, Steps& steps);

}  // namespace diplo::xml
