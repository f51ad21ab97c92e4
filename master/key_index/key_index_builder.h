// Writes the key index of a new generation.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "common/storage/background_writer.h"
#include "common/storage/spill_file.h"
#include "master/key_index/key_index.h"
#include "master/key_index/text_page.h"

namespace diplo {

// Takes the terms in two passes, because classes are known only after the first. Holds a few bytes for each
// leaf in memory. Nothing reaches the store before Finish.
class KeyIndexBuilder {
 public:
  // Up to `backlog` bytes of text wait in memory to be compressed, while the caller goes on.
  KeyIndexBuilder(KvStore& store, Generation generation, SpillFile& scratch, size_t backlog);

  // First pass: each term, as AppendTermBytes gives it, in strictly ascending order.
  absl::Status AddTerm(std::string_view bytes);

  // Ends the first pass. `tags` has the tag of each class, from kFirstStoredClass on.
  absl::Status SetClasses(const std::vector<KeyTag>& tags);

  // Second pass: gives the next term the next instance of a class.
  absl::StatusOr<Key> Number(ClassId class_id);

  absl::Status Finish();

 private:
  struct ClassTable {
    KeyClass key_class;
    std::vector<Key> open;  // Positions that are not yet in a page.
    std::vector<SpillFile::Piece> pages;
  };

  absl::Status CloseLeaf();
  absl::Status WriteUpperLevels();
  absl::Status ClosePositions(ClassTable& table);

  KvStore& store_;
  const Generation generation_;
  SpillFile& scratch_;
  const std::unique_ptr<BulkWriter> text_;
  const std::unique_ptr<BulkWriter> numbers_;
  const std::unique_ptr<BulkWriter> header_;
  BackgroundWriter text_pages_;  // The way to `text_`.

  TextPageBuilder leaf_;
  std::vector<uint16_t> leaf_sizes_;
  std::vector<std::string> separators_;  // The shortest string that parts each leaf from the one before.
  std::vector<uint64_t> level_pages_;

  std::vector<ClassTable> classes_;
  uint64_t numbered_leaves_ = 0;
  std::vector<Key> leaf_keys_;
};

}  // namespace diplo
