#include "common/exec/key_sorter.h"

#include <numeric>

namespace diplo {
namespace {

SortStep ByBits(size_t width) {
  SortStep step{.output = std::vector<VarId>(width)};
  std::iota(step.output.begin(), step.output.end(), 0);
  return step;
}

}  // namespace

KeySorter::KeySorter(size_t width, QueryContext& context)
    : context_(context),
      step_(ByBits(width)),
      sorter_(MakeSorter(step_, context)),
      sink_(sorter_->NewSink()) {}

bool KeySorter::ForEachBatch(BatchVisitor visit) {
  const absl::StatusOr<Collected> sorted = sorter_->Finish();
  sorter_.reset();
  Reservation memory(context_);
  return context_.Check(sorted.status()) &&
         memory.Resize(sorted->table.rows * step_.output.size() * sizeof(Key)) &&
         sorted->ForEachBatch([&](const Batch& batch) { return context_.Alive() && visit(batch); });
}

bool KeySorter::ForEachDistinct(size_t width, BatchVisitor visit) {
  KeyChanges changes(width);
  RowPage page(step_.output.size());
  return ForEachBatch([&](const Batch& batch) {
    page.size = 0;
    for (size_t row = 0; row < batch.size; ++row) {
      if (changes.At(batch, row)) page.Add(batch, row);
    }
    return page.size == 0 || visit(page.batch());
  });
}

}  // namespace diplo
