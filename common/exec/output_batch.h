// The batch that an operator is putting together.
#pragma once

#include <cstdint>
#include <memory>

#include "absl/container/fixed_array.h"
#include "absl/container/inlined_vector.h"
#include "common/exec/query_context.h"
#include "common/exec/sink.h"
#include "common/model/pipeline.h"

namespace diplo {

// The column pointers of a batch, all null at first.
class ColumnPointers : public absl::FixedArray<const Key*, 32> {
 public:
  explicit ColumnPointers(const QueryContext& context) : FixedArray(context.variable_count(), nullptr) {}
};

// The operator fills some columns itself. All others that later steps read are taken from its input.
class OutputBatch {
 public:
  OutputBatch(const VarList& keep, QueryContext& context, Sink& next);

  // A column of kBatchRows keys that holds `variable` from now on; scratch space if that is kNoVar.
  Key* Fill(VarId variable);

  // Says that `variable` is at `keys` from now on, and not taken from the input.
  void Set(VarId variable, const Key* keys);

  // Pushes `size` rows, of which row `i` continues row `parents[i]` of `input`. Nothing if `size` is 0.
  bool Push(const Batch& input, const uint32_t* parents, size_t size);

  // Pushes rows that continue those of `input` one for one.
  bool Push(const Batch& input);

  // The same, for the ascending `rows` of `input`.
  bool PushSelected(const Batch& input, const uint32_t* rows, size_t size) {
    return size == input.size ? Push(input) : Push(input, rows, size);
  }

  bool Flush() { return next_.Flush(); }

 private:
  QueryContext& context_;
  Sink& next_;
  Reservation memory_;
  VarList carried_;
  ColumnPointers columns_;
  absl::InlinedVector<std::unique_ptr<Key[]>, 4> filled_;
  std::unique_ptr<Key[]> gathered_;
  size_t gathered_rows_ = 0;  // The room in each gathered column. Small at first, for small queries.
};

}  // namespace diplo
