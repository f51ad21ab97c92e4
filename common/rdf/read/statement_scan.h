// Finds where statements of Turtle and TriG end, several times faster than parsing them.
#pragma once

#include <cstdint>

namespace diplo {

struct StatementEnd {
  enum class Kind : uint8_t { kNone, kDot, kOpenBrace, kCloseBrace };
  Kind kind = Kind::kNone;
  const char* next = nullptr;  // After the dot or the brace; the end of the text if there is none.
};

// Finds the first dot or brace that is a token. `at` must be between tokens, and `end` not inside a name or
// a number. Exact for valid text; in bad text, the result is where a lenient parser takes up again.
StatementEnd FindStatementEnd(const char* at, const char* end, bool has_braces);

}  // namespace diplo
