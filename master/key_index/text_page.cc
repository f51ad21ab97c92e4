#include "master/key_index/text_page.h"

#include <algorithm>
#include <bit>
#include <limits>

#include "common/storage/bit_packing.h"

namespace diplo {
namespace {

constexpr size_t kFullPageBytes = size_t{128} << 10;
constexpr size_t kCopyStep = 16;

// Faster than memcpy on short strings, but reads and writes up to a step too far. `to` is at or after the
// end.
void CopyInSteps(const char* from, size_t size, char* to) {
  for (size_t at = 0; at < size; at += kCopyStep) std::memmove(to + at, from + at, kCopyStep);
}

}  // namespace

size_t SharedPrefix(std::string_view a, std::string_view b) {
  const size_t limit = std::min(a.size(), b.size());
  size_t at = 0;
  for (; at + sizeof(uint64_t) <= limit; at += sizeof(uint64_t)) {
    uint64_t word_a = 0;
    uint64_t word_b = 0;
    std::memcpy(&word_a, a.data() + at, sizeof word_a);
    std::memcpy(&word_b, b.data() + at, sizeof word_b);
    if (word_a != word_b) return at + std::countr_zero(word_a ^ word_b) / 8;
  }
  while (at < limit && a[at] == b[at]) ++at;
  return at;
}

std::unique_ptr<TextPage> TextPage::Decode(std::string_view bytes) {
  ByteReader reader(bytes);
  auto page = std::make_unique<TextPage>();
  page->first_child_ = reader.Varint();
  const size_t size = page->size_ = static_cast<uint32_t>(reader.Count(kPageStrings));
  uint64_t shared[kPageStrings];
  uint64_t lengths[kPageStrings];
  if (size == 0 || !UnpackInts(reader, {shared, size}) || !UnpackInts(reader, {lengths, size}))
    return nullptr;

  uint64_t total = 0;
  uint64_t previous = 0;
  for (size_t i = 0, left = reader.rest().size(); i < size; left -= lengths[i++]) {
    if (shared[i] > previous || lengths[i] > left) return nullptr;
    previous = shared[i] + lengths[i];
    total += previous;
    if (previous == 0 || total > std::numeric_limits<uint32_t>::max()) return nullptr;
    page->offsets_[i + 1] = static_cast<uint32_t>(total);
  }
  page->common_ = size > 1 ? static_cast<uint32_t>(*std::min_element(shared + 1, shared + size)) : 0;
  page->text_ = std::make_unique_for_overwrite<char[]>(total + kCopyStep);
  for (size_t i = 0; i < size; ++i) {
    char* const text = page->text_.get() + page->offsets_[i];
    const std::string_view suffix = reader.Bytes(lengths[i]);
    if (i > 0) CopyInSteps(page->text_.get() + page->offsets_[i - 1], shared[i], text);
    if (suffix.size() <= kCopyStep && reader.rest().size() >= kCopyStep) {
      std::memcpy(text + shared[i], suffix.data(), kCopyStep);
    } else {
      std::memcpy(text + shared[i], suffix.data(), suffix.size());
    }
  }
  return page;
}

size_t TextPage::CountUpTo(std::string_view wanted) const {
  if (const int order = wanted.substr(0, common_).compare(At(0).substr(0, common_)); order != 0) {
    return order < 0 ? 0 : size_;
  }
  wanted.remove_prefix(common_);
  size_t low = 0;
  for (size_t high = size_; low < high;) {
    const size_t middle = (low + high) / 2;
    if (At(middle).substr(common_) <= wanted) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

bool TextPageBuilder::full() const {
  return size() == kPageStrings || (size() >= 2 && whole_bytes_ >= kFullPageBytes);
}

void TextPageBuilder::Add(std::string_view text) {
  const size_t shared = size() == 0 ? 0 : SharedPrefix(last_, text);
  shared_.push_back(shared);
  lengths_.push_back(text.size() - shared);
  suffixes_.append(text.substr(shared));
  last_.assign(text);
  whole_bytes_ += text.size();
}

std::string TextPageBuilder::Take(uint64_t first_child) {
  std::string bytes;
  PutVarint(bytes, first_child);
  PutVarint(bytes, size());
  PackInts(shared_, bytes);
  PackInts(lengths_, bytes);
  bytes += suffixes_;
  shared_.clear();
  lengths_.clear();
  suffixes_.clear();
  whole_bytes_ = 0;
  return bytes;
}

}  // namespace diplo
