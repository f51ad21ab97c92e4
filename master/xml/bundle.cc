#include "master/xml/bundle.h"

#include <fmt/core.h>

#include <charconv>

#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/borrowed_source.h"

namespace diplo::xml {
namespace {

constexpr size_t kLargestDocument = size_t{256} << 20;
constexpr size_t kLongestLine = 4096;

absl::Status TooLarge(std::string_view name) {
  return absl::InvalidArgumentError(
      fmt::format("{} is larger than 256 MiB, the most for an XML document", name));
}

absl::StatusOr<std::optional<StoredDocument>> Next(PeekSource& bundle) {
  ASSIGN_OR_RETURN(const std::string_view ahead, bundle.Peek(kLongestLine));
  if (ahead.empty()) return std::nullopt;
  const std::string_view line = ahead.substr(0, ahead.find('\n'));
  size_t size = 0;
  const auto [end, error] = std::from_chars(line.begin(), line.end(), size);
  if (line.size() == ahead.size() || error != std::errc() || *end != ' ') {
    return absl::InvalidArgumentError(
        "each document must follow a line with its number of bytes, a space and its name");
  }
  StoredDocument document{std::string(end + 1, line.end())};
  if (size > kLargestDocument) return TooLarge(Excerpt(document.name, 200));
  bundle.Skip(line.size() + 1);
  for (size_t filled = 0; filled < size;) {
    // Room grows with the bytes that come, and not with what the line promises.
    if (filled == document.bytes.size()) document.bytes.resize(std::min(size, 2 * filled + kLongestLine));
    ASSIGN_OR_RETURN(const size_t got,
                     bundle.Read(document.bytes.data() + filled, document.bytes.size() - filled));
    if (got == 0) return absl::InvalidArgumentError("the last document is cut short");
    filled += got;
  }
  return document;
}

}  // namespace

absl::StatusOr<std::string> ReadWhole(ByteSource& bytes, std::string_view name) {
  std::string whole;
  for (char piece[1 << 14]; whole.size() <= kLargestDocument;) {
    ASSIGN_OR_RETURN(const size_t size, bytes.Read(piece, sizeof(piece)));
    if (size == 0) return whole;
    whole.append(piece, size);
  }
  return TooLarge(name);
}

absl::StatusOr<uint64_t> WriteBundle(const DocumentStream& documents, ByteSink& out) {
  for (uint64_t count = 0;; ++count) {
    ASSIGN_OR_RETURN(const std::optional<Document> document, documents());
    if (!document)
      return count > 0 ? absl::StatusOr<uint64_t>(count) : absl::NotFoundError("none of the files is XML");
    ASSIGN_OR_RETURN(const std::string bytes, ReadWhole(*document->bytes, document->name));
    RETURN_IF_ERROR(out.Write(fmt::format("{} {}\n", bytes.size(), document->base)));
    RETURN_IF_ERROR(out.Write(bytes));
  }
}

Feed ReadBundle(ByteSource& bundle) {
  return [source = std::make_shared<PeekSource>(std::make_unique<BorrowedSource>(bundle))] {
    return Next(*source);
  };
}

}  // namespace diplo::xml
