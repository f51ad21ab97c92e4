// Where the pages of one direction of a base are. This layout reaches the disk.
//
//   | 1 if it builds on the plain pages, else 0 | entries | each of their eight fields in turn: packed keys |
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "common/storage/bytes.h"
#include "worker/store/tables.h"

namespace diplo {

// Lists only how the base differs from the plain pages of the load, so a change costs no more for a large
// load.
class Manifest {
 public:
  struct Entry {
    PageName name;
    PageVersion version = 0;  // 0 if the base has no such page.
    uint32_t serial = 0;
    uint32_t bytes = 0;
    uint32_t plain_bytes = 0;  // Of the plain page with this name, which the base does not use; 0 if none.

    bool IsAt(const Entry& other) const { return version == other.version && serial == other.serial; }
  };

  Manifest() = default;
  explicit Manifest(bool uses_plain) : uses_plain_(uses_plain) {}

  // Whether a name without an entry stands for the plain page, if there is one.
  bool uses_plain() const { return uses_plain_; }
  std::span<const Entry> entries() const { return entries_; }

  // Null if the name has no entry.
  const Entry* Find(const PageName& name) const;
  // Whether a name stands for the same page in a manifest that was made from this one, or this from it.
  bool Agrees(const Manifest& other, const PageName& name) const;

  // Each change is a page that was written, or with version 0 one that was removed and had `plain_bytes`. A
  // page that is replaced has both.
  Manifest With(std::vector<Entry> changes) const;

  void Encode(std::string& out) const;
  bool Decode(ByteReader& reader);

 private:
  bool uses_plain_ = true;
  std::vector<Entry> entries_;  // Sorted by name.
};

}  // namespace diplo
