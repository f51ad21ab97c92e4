// From what the admin asks for to a layout.
#pragma once

#include <cstddef>
#include <optional>

#include "absl/status/statusor.h"
#include "common/model/layout.h"
#include "partitioner/layout_config.h"

namespace diplo {

// The layout of the next generation. `current` is that of the loaded data, if there is any.
absl::StatusOr<Layout> ChooseLayout(const LayoutConfig& config, size_t workers,
                                    std::optional<Layout> current);

}  // namespace diplo
