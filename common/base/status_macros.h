// Early returns for absl::Status and absl::StatusOr.
#pragma once

#include <utility>

#include "absl/status/status.h"

#define DIPLO_CONCAT_INNER(a, b) a##b
#define DIPLO_CONCAT(a, b) DIPLO_CONCAT_INNER(a, b)

#define RETURN_IF_ERROR(expression)                                                        \
  do {                                                                                     \
    if (absl::Status diplo_status = (expression); !diplo_status.ok()) return diplo_status; \
  } while (false)

#define DIPLO_ASSIGN_OR_RETURN(result, target, expression) \
  auto result = (expression);                              \
  if (!result.ok()) return std::move(result).status();     \
  target = *std::move(result)

// Declares or assigns `target` from a StatusOr, or returns its error.
#define ASSIGN_OR_RETURN(target, ...) \
  DIPLO_ASSIGN_OR_RETURN(DIPLO_CONCAT(diplo_result_, __LINE__), target, (__VA_ARGS__))
