// A zip file ends like this. Numbers are little-endian, and only the fields that are read here are shown.
//
//   directory
//   zip64 record, if needed    "PK\6\6"  32: entries (8)  40: directory bytes (8)  48: directory offset (8)
//   zip64 locator, with it     "PK\6\7"  20 bytes in all
//   end record                 "PK\5\6"  10: entries (2)  12: directory bytes (4)  16: directory offset (4)
//                                        20: comment bytes (2)  22: comment
#include "common/io/zip_end.h"

#include <fmt/core.h>

namespace diplo {
namespace {

constexpr size_t kZipEndBytes = 22;
constexpr size_t kZip64LocatorBytes = 20;
constexpr size_t kZip64RecordBytes = 56;

uint64_t ZipField(std::string_view record, size_t offset, size_t bytes) {
  uint64_t value = 0;
  while (bytes > 0) value = value << 8 | static_cast<uint8_t>(record[offset + --bytes]);
  return value;
}

}  // namespace

std::optional<std::string> FindZipFault(std::string_view tail, uint64_t file_bytes, uint64_t entries) {
  size_t start = tail.size() < kZipEndBytes ? tail.npos : tail.rfind("PK\5\6", tail.size() - kZipEndBytes);
  if (start == tail.npos) return "its end mark is missing";
  const size_t end = start + kZipEndBytes + ZipField(tail, start + 20, 2);
  if (end > tail.size()) return "its comment is cut short";
  if (tail.find_first_not_of('\0', end) != tail.npos) return "bytes are left over after its end";

  uint64_t listed = ZipField(tail, start + 10, 2);
  uint64_t directory_end = ZipField(tail, start + 12, 4) + ZipField(tail, start + 16, 4);
  if (start >= kZip64LocatorBytes + kZip64RecordBytes &&
      tail.substr(start - kZip64LocatorBytes).starts_with("PK\6\7")) {
    start = tail.rfind("PK\6\6", start - kZip64LocatorBytes - kZip64RecordBytes);
    if (start == tail.npos) return "its zip64 end mark is missing";
    listed = ZipField(tail, start + 32, 8);
    directory_end = ZipField(tail, start + 40, 8) + ZipField(tail, start + 48, 8);
  }
  // Some writers let the short fields overflow, instead of using zip64.
  if (static_cast<uint32_t>(directory_end) != static_cast<uint32_t>(file_bytes - tail.size() + start))
    return "its directory is not where its end says; are several files joined?";
  if (static_cast<uint16_t>(listed) != static_cast<uint16_t>(entries))
    return fmt::format("entries in its directory: {}, entries found: {}", listed, entries);
  return std::nullopt;
}

}  // namespace diplo
