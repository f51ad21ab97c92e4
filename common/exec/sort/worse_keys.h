// Tells, mostly without text, which keys come after the last row that a full top-k keeps.
#pragma once

#include "absl/container/flat_hash_map.h"
#include "common/exec/sort/term_order.h"

namespace diplo {

// Within one sorted run those keys are a range. For the run of the last row's key, its bits say where that
// starts. For any other run a search by text does, when the first of its keys comes.
class WorseKeys {
 public:
  WorseKeys(Key last, bool descending, QueryContext& context)
      : last_(last), descending_(descending), context_(context) {}

  // The keys of the run of `key` that are worse for certain. Empty if it is in none, or if the query has
  // failed.
  OrderedRange Around(Key key);

 private:
  OrderedRange Search(const OrderedRange& run) const;

  Key last_;
  bool descending_;
  QueryContext& context_;
  absl::flat_hash_map<uint64_t, OrderedRange> by_run_;
};

}  // namespace diplo
