#include "master/paths/index_file.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>
#include <cstddef>

namespace diplo::paths {
namespace {

constexpr std::array<char, 16> kMagic{"Diplo paths 1\n"};

uint64_t ChecksumOf(std::span<const char> file) {
  const std::span<const char> covered = file.subspan(offsetof(Header, version));
  return XXH3_64bits(covered.data(), covered.size());
}

bool LiesWithin(const Header::Place& place, uint64_t bytes) {
  const uint64_t end = bytes - sizeof(uint64_t);
  return place.width >= 1 && place.width <= sizeof(uint64_t) && place.offset <= end &&
         place.size <= (end - place.offset) / place.width;
}

}  // namespace

uint64_t LayOut(const std::array<Extent, kColumns>& extents, Header& header) {
  uint64_t end = sizeof(Header);
  for (size_t column = 0; column < kColumns; ++column) {
    const uint64_t width = std::max<uint64_t>((std::bit_width(extents[column].most) + 7) / 8, 1);
    header.columns[column] = {end, extents[column].size, width};
    end += extents[column].size * width + sizeof(uint64_t);  // A read takes eight bytes.
  }
  return end;
}

Columns ColumnsOf(std::span<char> file, const Header& header) {
  Columns columns;
  for (size_t column = 0; column < kColumns; ++column)
    columns[column] = Column(file.data(), header.columns[column]);
  return columns;
}

void Seal(std::span<char> file, Header header) {
  header.magic = kMagic;
  std::memcpy(file.data(), &header, sizeof(header));
  header.checksum = ChecksumOf(file);
  std::memcpy(file.data(), &header, sizeof(header));
}

absl::StatusOr<Header> ReadHeader(std::span<const char> file) {
  Header header;
  if (file.size() >= sizeof(header)) std::memcpy(&header, file.data(), sizeof(header));
  if (header.magic != kMagic) return absl::DataLossError("it is not of this release's format");
  const auto is_inside = [&](const Header::Place& place) { return LiesWithin(place, file.size()); };
  if (header.checksum != ChecksumOf(file) ||
      !std::all_of(header.columns.begin(), header.columns.end(), is_inside))
    return absl::DataLossError("it is damaged");
  return header;
}

}  // namespace diplo::paths
