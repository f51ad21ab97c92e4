// A term that a search has found.
#pragma once

#include <cstdint>

#include "common/model/key.h"

namespace diplo {

// Scores have six digits after the point.
inline constexpr int kScoreDigits = 6;
inline constexpr double kScoreUnit = 1e6;

struct Hit {
  Key key;
  int64_t score = 0;  // In millionths.
};

}  // namespace diplo
