#include "master/key_index/key_index_builder.h"

#include <array>
#include "common/base/status_macros.h"
#include "common/model/key_codec.h"
#include "master/key_index/tables.h"

namespace diplo {

KeyIndexBuilder::KeyIndexBuilder(KvStore& store, Generation generation, SpillFile& scratch, size_t backlog)
    : store_(store),
      generation_(generation),
      scratch_(scratch),
      text_(store.NewBulkWriter()),
      numbers_(store.NewBulkWriter()),
      header_(store.NewBulkWriter()),
      text_pages_(*text_, backlog) {}

absl::Status KeyIndexBuilder::AddTerm(std::string_view bytes) {
  if (leaf_.size() == 0) separators_.emplace_back(bytes.substr(0, SharedPrefix(leaf_.last(), bytes) + 1));
  leaf_.Add(bytes);
  return leaf_.full() ? CloseLeaf() : absl::OkStatus();
}

absl::Status KeyIndexBuilder::CloseLeaf() {
  const uint64_t number = leaf_sizes_.size();
  leaf_sizes_.push_back(static_cast<uint16_t>(leaf_.size()));
  return text_pages_.Put(PageKey(generation_, key_index::kTextTable, {0, number}), leaf_.Take(0));
}

absl::Status KeyIndexBuilder::WriteUpperLevels() {
  std::vector<std::string> children = std::move(separators_);
  if (!children.empty()) level_pages_.push_back(children.size());
  while (children.size() > 1) {
    std::vector<std::string> parents;
    TextPageBuilder page;
    for (size_t child = 0; child < children.size(); ++child) {
      if (page.size() == 0) parents.push_back(children[child]);
      page.Add(children[child]);
      if (!page.full() && child + 1 < children.size()) continue;
      const std::string key =
          PageKey(generation_, key_index::kTextTable, {level_pages_.size(), parents.size() - 1});
      RETURN_IF_ERROR(text_pages_.Put(key, page.Take(child + 1 - page.size())));
    }
    level_pages_.push_back(parents.size());
    children = std::move(parents);
  }
  return absl::OkStatus();
}

absl::Status KeyIndexBuilder::SetClasses(const std::vector<KeyTag>& tags) {
  if (leaf_.size() > 0) RETURN_IF_ERROR(CloseLeaf());
  for (const KeyTag tag : tags) classes_.push_back({.key_class = {.tag = tag}});
  return WriteUpperLevels();
}

absl::StatusOr<Key> KeyIndexBuilder::Number(ClassId class_id) {
  ClassTable& table = classes_[class_id - kFirstStoredClass];
  const Key key = Key::Stored(table.key_class.tag, class_id, table.key_class.size++);
  table.open.push_back(Key{numbered_leaves_ << kPageShift | leaf_keys_.size()});
  if (table.open.size() == key_index::kPositionPage) RETURN_IF_ERROR(ClosePositions(table));

  leaf_keys_.push_back(key);
  if (leaf_keys_.size() == leaf_sizes_[numbered_leaves_]) {
    std::string bytes;
    PackKeyList(leaf_keys_, bytes);
    leaf_keys_.clear();
    RETURN_IF_ERROR(
        numbers_->Put(PageKey(generation_, key_index::kLeafKeyTable, {numbered_leaves_++}), bytes));
  }
  return key;
}

// Classes fill their pages in turn, while the store wants them class by class: so they wait in scratch space.
absl::Status KeyIndexBuilder::ClosePositions(ClassTable& table) {
  std::string bytes;
  PackKeyList(table.open, bytes);
  table.open.clear();
  ASSIGN_OR_RETURN(const SpillFile::Piece piece, scratch_.Append(bytes));
  table.pages.push_back(piece);
  return absl::OkStatus();
}

absl::Status KeyIndexBuilder::Finish() {
  std::string header;
  PutVarint(header, level_pages_.size());
  for (const uint64_t pages : level_pages_) PutVarint(header, pages);
  PutVarint(header, classes_.size());

  std::string bytes;
  for (size_t i = 0; i < classes_.size(); ++i) {
    ClassTable& table = classes_[i];
    PutVarint(header, static_cast<uint64_t>(table.key_class.tag));
    PutVarint(header, table.key_class.size);
    if (!table.open.empty()) RETURN_IF_ERROR(ClosePositions(table));
    for (size_t page = 0; page < table.pages.size(); ++page) {
      RETURN_IF_ERROR(scratch_.Read(table.pages[page], bytes));
      RETURN_IF_ERROR(numbers_->Put(
          PageKey(generation_, key_index::kPositionTable, {kFirstStoredClass + i, page}), bytes));
    }
  }
  RETURN_IF_ERROR(header_->Put(PageKey(generation_, key_index::kHeaderTable), header));
  RETURN_IF_ERROR(text_pages_.Drain());
  return store_.Ingest(std::array{text_.get(), numbers_.get(), header_.get()});
}

}  // namespace diplo
