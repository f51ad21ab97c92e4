#include "master/xml/index_keys.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"

namespace diplo::xml {

char TableOf(std::string_view name) {
  const size_t start = kBackedUpStart.size();
  return name.size() > start + 1 && name.starts_with(kBackedUpStart) && name[start] == 'x' ? name[start + 1]
                                                                                           : '\0';
}

uint64_t LastNumberOf(std::string_view name) {
  return GetBigEndian(name.substr(name.size() - std::min(name.size(), sizeof(uint64_t))));
}

Members MembersOf(std::string_view bytes) {
  Members members;
  for (const unsigned char member : bytes) members.set(member);
  return members;
}

NameEntry NameEntry::Unpack(std::string_view bytes) {
  ByteReader reader(bytes);
  NameEntry entry{reader.Varint()};
  if (!reader.rest().empty()) entry.replaced = reader.Varint();
  return entry;
}

std::string NameEntry::Pack() const {
  std::string bytes;
  PutVarint(bytes, number);
  if (replaced) PutVarint(bytes, *replaced);
  return bytes;
}

uint64_t KeyOf(Feature feature, std::string_view first, std::string_view second) {
  return XXH3_64bits_withSeed(
      second.data(), second.size(),
      XXH3_64bits_withSeed(first.data(), first.size(), static_cast<uint64_t>(feature)));
}

std::string PackIds(std::vector<NodeId> ids) {
  std::sort(ids.begin(), ids.end());
  std::string bytes;
  uint32_t before = 0;
  for (const NodeId& id : ids) {
    for (const uint32_t number :
         {id.place - std::exchange(before, id.place), id.last - id.place, id.place - id.parent})
      PutVarint(bytes, number);
  }
  return bytes;
}

std::vector<NodeId> UnpackIds(std::string_view bytes) {
  std::vector<NodeId> ids;
  ByteReader reader(bytes);
  const auto next = [&] { return static_cast<uint32_t>(reader.Varint()); };
  for (uint32_t place = 0; !reader.rest().empty();) {
    place += next();
    ids.push_back({place, place + next(), place - next()});
  }
  return ids;
}

std::vector<std::string_view> WordsOf(std::string_view text) {
  std::vector<std::string_view> words;
  for (size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    for (end = start;
         end < text.size() && (absl::ascii_isalnum(text[end]) || !absl::ascii_isascii(text[end]));)
      ++end;
    if (end > start) words.push_back(text.substr(start, end - start));
  }
  return words;
}

}  // namespace diplo::xml
