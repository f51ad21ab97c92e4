// A leaf of the prefix tree that stays front-coded in memory. On IRIs that is a tenth of a TextPage, at the
// price of putting each string together when it is asked for.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "common/storage/page_cache.h"
#include "master/key_index/text_page.h"

namespace diplo {

class CompactLeaf : public Page {
 public:
  // Takes what TextPage::Decode takes. Null for damaged bytes, and if the leaf passes 64 KiB.
  static std::unique_ptr<CompactLeaf> Decode(std::string_view bytes);

  size_t size() const { return size_; }
  size_t bytes() const { return suffixes_.size(); }

 private:
  friend class SpelledTerms;

  static constexpr size_t kGroup = 16;

  uint32_t size_ = 0;
  std::string suffixes_;                          // Padded, so that they can be copied in whole steps.
  uint16_t least_shared_[kPageStrings / kGroup];  // Of each group of strings, so that a search can skip it.
  uint16_t shared_[kPageStrings];
  uint16_t starts_[kPageStrings + 1];
};

// Holds strings from compact leaves. It is a Page so that it can be retired, and so outlive the ReadGuard of
// whoever reads them.
class SpelledTerms : public Page {
 public:
  // Fastest if the places of a leaf come in ascending order.
  std::string_view Spell(const CompactLeaf& leaf, size_t place);

 private:
  char* Allocate(size_t size);

  std::vector<std::unique_ptr<char[]>> blocks_;
  char* next_ = nullptr;
  size_t room_ = 0;
  const CompactLeaf* last_leaf_ = nullptr;
  size_t last_place_ = 0;
  std::string_view last_;
};

}  // namespace diplo
