#include "common/io/text_position.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "absl/strings/cord.h"
#include "common/base/utf8.h"
#include "common/io/byte_scan.h"

namespace diplo {
namespace {

constexpr char kPayload[] = "diplo/text-position";

// Drops the first line and its break. Returns false, and drops nothing, if there is no break.
bool SkipLine(std::string_view& text) {
  const size_t size = FindByte<LineBreaks>(text.data(), text.data() + text.size()) - text.data();
  if (size == text.size()) return false;
  text.remove_prefix(size + (text.substr(size, 2) == "\r\n" ? 2 : 1));
  return true;
}

}  // namespace

TextPosition TextPosition::After(std::string_view text) const {
  TextPosition position = *this;
  while (SkipLine(text)) position = {position.line + 1, 1};
  position.column += CountUtf8Chars(text);
  return position;
}

absl::Status SyntaxErrorAt(std::string_view file, TextPosition position, std::string_view cause) {
  absl::Status error = absl::InvalidArgumentError(fmt::format(
      "{}{}line {}, column {}: {}", file, file.empty() ? "" : ", ", position.line, position.column, cause));
  AttachPosition(position, error);
  return error;
}

void AttachPosition(TextPosition position, absl::Status& error) {
  const absl::string_view bytes(reinterpret_cast<const char*>(&position), sizeof(position));
  error.SetPayload(kPayload, absl::Cord(bytes));
}

std::optional<TextPosition> PositionOf(const absl::Status& error) {
  const auto payload = error.GetPayload(kPayload);
  if (!payload || payload->size() != sizeof(TextPosition)) return std::nullopt;
  TextPosition position;
  std::memcpy(&position, std::string(*payload).data(), sizeof(position));
  return position;
}

std::string DrawCaret(std::string_view text, TextPosition position) {
  constexpr uint64_t kBefore = 70;
  constexpr uint64_t kWidth = 100;
  for (uint64_t line = 1; line < position.line && SkipLine(text);) ++line;
  text = text.substr(0, text.find_first_of("\r\n"));
  uint64_t indent = std::max<uint64_t>(position.column, 1) - 1;
  const std::string_view cut = indent > kBefore ? "..." : "";
  for (; indent > kBefore && !text.empty(); --indent) {
    text.remove_prefix(std::max(ReadUtf8(text.data(), text.data() + text.size()).size, 1));
  }
  return fmt::format("  {}{}\n  {}^\n", cut, Excerpt(text, kWidth),
                     std::string(cut.size() + std::min(indent, kBefore), ' '));
}

}  // namespace diplo
