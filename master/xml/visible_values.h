// The named values as readers of documents must see them: without those that an unfinished write hides.
#pragma once

#include <memory>

#include "master/engine/database.h"

namespace diplo::xml {

// They are as if the write had not begun, or had ended; see unfinished.h. Only the sizes of the indexes in
// DocumentTotals still count replaced documents. `stored` must outlive the result, and not change meanwhile.
absl::StatusOr<std::unique_ptr<KvReader>> VisibleValues(const KvReader& stored);

// The same of Database::ReadValues.
absl::StatusOr<std::unique_ptr<KvReader>> ReadVisibleValues(Database& database,
                                                            const Cancellation* cancellation);

}  // namespace diplo::xml
