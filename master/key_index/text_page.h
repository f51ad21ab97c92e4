// A node of the prefix tree: sorted strings, each stored without the prefix that it shares with the one
// before. This layout reaches the disk.
//
//   | first child: varint | strings: varint | shared lengths: packed | suffix lengths: packed | suffixes |
//
// In a leaf each string is a term:   | TermKind: 1 byte | annotation, NUL: if the kind has one | text |
// so byte order is the order of kind, annotation and text.
#pragma once

#include <cstdint>
#include <cstring>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "common/rdf/term.h"
#include "common/storage/page_cache.h"

namespace diplo {

// A term's *position* is the number of its leaf, shifted by this, plus its place in the leaf.
inline constexpr int kPageShift = 8;
inline constexpr size_t kPageStrings = size_t{1} << kPageShift;

inline void AppendTermBytes(const TermView& term, std::string& out) {
  out.push_back(static_cast<char>(term.kind));
  if (HasAnnotation(term.kind)) out.append(term.annotation).push_back('\0');
  out.append(term.text);
}

// `bytes` is not empty.
inline TermView TermOfBytes(std::string_view bytes) {
  const auto kind = static_cast<TermKind>(bytes[0]);
  bytes.remove_prefix(1);
  if (!HasAnnotation(kind)) return {kind, bytes, {}};
  const size_t end = bytes.find('\0');
  return {kind, bytes.substr(end + 1), bytes.substr(0, end)};
}

size_t SharedPrefix(std::string_view a, std::string_view b);

// In memory the strings are whole, so that decoding a key copies nothing.
class TextPage : public Page {
 public:
  // Null for damaged bytes.
  static std::unique_ptr<TextPage> Decode(std::string_view bytes);

  size_t size() const { return size_; }
  uint64_t first_child() const { return first_child_; }
  size_t bytes() const { return offsets_[size_]; }

  std::string_view At(size_t place) const {
    return {text_.get() + offsets_[place], offsets_[place + 1] - offsets_[place]};
  }

  // The number of strings that are not greater than `wanted`.
  size_t CountUpTo(std::string_view wanted) const;

 private:
  std::unique_ptr<char[]> text_;
  uint32_t size_ = 0;
  uint32_t common_ = 0;  // The length of the prefix that all strings share.
  uint64_t first_child_ = 0;
  uint32_t offsets_[kPageStrings + 1] = {};
};

class TextPageBuilder {
 public:
  size_t size() const { return shared_.size(); }
  // A page of long strings closes early, so that reading one string never costs much more than its length.
  bool full() const;

  // Strings come in ascending order.
  void Add(std::string_view text);
  // The last string added, even after Take.
  std::string_view last() const { return last_; }

  // Encodes the page and starts another.
  std::string Take(uint64_t first_child);

 private:
  std::vector<uint64_t> shared_;
  std::vector<uint64_t> lengths_;
  std::string suffixes_;
  std::string last_;
  size_t whole_bytes_ = 0;
};

}  // namespace diplo
