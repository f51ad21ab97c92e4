// Lines and columns, and the errors that carry them.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "absl/status/status.h"

namespace diplo {

// Both count from 1. A line ends at LF, CRLF or CR; a column is a character, not a byte.
struct TextPosition {
  uint64_t line = 1;
  uint64_t column = 1;

  // The position after `text`, if it starts here.
  TextPosition After(std::string_view text) const;
  // Where `inner` lies, if it is counted from here.
  TextPosition Plus(TextPosition inner) const {
    return {line + inner.line - 1, inner.line == 1 ? column + inner.column - 1 : inner.column};
  }

  friend bool operator==(const TextPosition&, const TextPosition&) = default;
};

// "FILE, line L, column C: CAUSE" as InvalidArgument, with the position as a payload. `file` may be empty.
absl::Status SyntaxErrorAt(std::string_view file, TextPosition position, std::string_view cause);

void AttachPosition(TextPosition position, absl::Status& error);
std::optional<TextPosition> PositionOf(const absl::Status& error);

// The line of `text` at `position`, cut to fit a terminal, and under it a caret. Ends with a line break.
std::string DrawCaret(std::string_view text, TextPosition position);

inline std::string_view MessageOf(const absl::Status& status) {
  return {status.message().data(), status.message().size()};
}

}  // namespace diplo
