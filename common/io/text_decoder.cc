#include "common/io/text_decoder.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/text_position.h"

namespace diplo {
namespace {

using namespace std::string_view_literals;

struct Encoding {
  size_t unit = 1;  // Bytes in a code unit.
  bool big_endian = false;
  size_t mark = 0;  // Bytes in the byte-order mark.
};

Encoding DetectEncoding(std::string_view start) {
  if (start.starts_with("\xEF\xBB\xBF")) return {1, false, 3};
  if (start.starts_with("\xFF\xFE\0\0"sv)) return {4, false, 4};
  if (start.starts_with("\0\0\xFE\xFF"sv)) return {4, true, 4};
  if (start.starts_with("\xFF\xFE")) return {2, false, 2};
  if (start.starts_with("\xFE\xFF")) return {2, true, 2};
  // Every format starts with an ASCII character, whose other bytes are then zero.
  if (start.size() < 4 || (start[0] == 0) == (start[1] == 0)) {
    return start.size() >= 4 && start.starts_with("\0\0\0"sv) && start[3] != 0 ? Encoding{4, true, 0}
                                                                               : Encoding{};
  }
  if (start.substr(1, 3) == "\0\0\0"sv) return {4, false, 0};
  return {2, start[0] == 0, 0};
}

class TextDecoder final : public ByteSource {
 public:
  TextDecoder(std::unique_ptr<ByteSource> bytes, std::string name)
      : source_(std::move(bytes)), name_(std::move(name)) {}

  absl::StatusOr<size_t> Read(char* out, size_t size) override {
    if (!encoding_) {
      ASSIGN_OR_RETURN(const std::string_view start, source_.Peek(4));
      encoding_ = DetectEncoding(start);
      source_.Skip(encoding_->mark);
    }
    if (encoding_->unit == 1) return source_.Read(out, size);
    if (taken_ == decoded_.size()) RETURN_IF_ERROR(DecodeMore());
    const size_t copied = decoded_.copy(out, size, taken_);
    taken_ += copied;
    return copied;
  }

 private:
  static constexpr size_t kStepBytes = size_t{64} << 10;

  char32_t UnitAt(const char* at) const {
    char32_t unit = 0;
    for (size_t i = 0; i < encoding_->unit; ++i) {
      unit = unit << 8 | static_cast<uint8_t>(at[encoding_->big_endian ? i : encoding_->unit - 1 - i]);
    }
    return unit;
  }

  absl::Status DecodeMore() {
    decoded_.clear();
    taken_ = 0;
    raw_.Truncate(0);
    ASSIGN_OR_RETURN(const bool more, FillBuffer(source_, kStepBytes, raw_));
    const std::string_view raw = raw_.view();
    for (size_t i = 0; i + encoding_->unit <= raw.size(); i += encoding_->unit) {
      char32_t code = UnitAt(raw.data() + i);
      const char32_t before = std::exchange(previous_, code);
      if (IsHighSurrogate(before) != IsLowSurrogate(code) || code > 0x10FFFF) return Damaged();
      if (IsHighSurrogate(code)) continue;
      if (IsLowSurrogate(code)) code = JoinSurrogates(before, code);
      if (code == '\r' || (code == '\n' && before != '\r')) ++line_;
      WriteUtf8(code, decoded_);
    }
    if (!more && (raw.size() % encoding_->unit != 0 || IsHighSurrogate(previous_))) return Damaged();
    return absl::OkStatus();
  }

  absl::Status Damaged() const {
    return absl::InvalidArgumentError(
        fmt::format("{}{}line {}: the text starts as UTF-{}, but is damaged here", name_,
                    name_.empty() ? "" : ", ", line_, 8 * encoding_->unit));
  }

  PeekSource source_;
  const std::string name_;
  std::optional<Encoding> encoding_;
  ByteBuffer raw_;
  std::string decoded_;
  size_t taken_ = 0;  // Of `decoded_`.
  char32_t previous_ = 0;
  uint64_t line_ = 1;
};

}  // namespace

std::unique_ptr<ByteSource> DecodeText(std::unique_ptr<ByteSource> bytes, std::string name) {
  return std::make_unique<TextDecoder>(std::move(bytes), std::move(name));
}

absl::StatusOr<std::string> ReadText(std::unique_ptr<ByteSource> bytes, const std::string& name) {
  TextDecoder decoder(std::move(bytes), name);
  ASSIGN_OR_RETURN(std::string text, ReadToEnd(decoder));
  const size_t bad = FindInvalidUtf8(text);
  if (bad == text.npos) return text;
  const std::string_view view = text;
  return SyntaxErrorAt(name, TextPosition().After(view.substr(0, bad)),
                       DescribeInvalidUtf8(view.substr(bad)));
}

std::string NormalizeLineBreaks(std::string_view text) {
  std::string normal;
  char before = 0;
  for (const char c : text) {
    if (c != '\n' || before != '\r') normal += c == '\r' ? '\n' : c;
    before = c;
  }
  return normal;
}

}  // namespace diplo
