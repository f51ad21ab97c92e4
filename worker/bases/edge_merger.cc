#include "worker/bases/edge_merger.h"

#include <algorithm>
#include <iterator>

#include "common/base/status_macros.h"

namespace diplo {
namespace {

constexpr Key kAboveAllValues = Key::Of(KeyTag::kLocal, 0);

// The sorted keys of `stored` that are not among those of `edited`, and those of `present`.
template <typename Map>
std::vector<Key> ReplaceEdited(std::span<const Key> stored, const Map& edited, std::vector<Key> present) {
  std::copy_if(stored.begin(), stored.end(), std::back_inserter(present),
               [&](Key key) { return !edited.contains(key); });
  std::sort(present.begin(), present.end());
  return present;
}

}  // namespace

EdgeMerger::EdgeMerger(const EdgeStore* source, BaseHeader header, Generation generation, StagedFiles& files)
    : source_(source),
      header_(std::move(header)),
      order_(header_.layout),
      pages_(files, generation, header_.direction, header_.version),
      column_(source != nullptr ? &source->source() : nullptr, pages_) {
  if (header_.direction == Direction::kBackward && header_.type_predicate.is_bound())
    types_.emplace(source, header_.type_predicate, pages_);
}

absl::Status EdgeMerger::Add(std::span<MergeEdit> edits) {
  for (const MergeEdit& edit : edits) {
    if (!order_(last_, edit.edge)) {
      pages_.Fail(absl::InvalidArgumentError("the edges of a load are out of order"));
    } else if (!FitsColumn(edit.edge)) {
      pages_.Fail(absl::InvalidArgumentError("an edge of a load has a key that cannot be stored"));
    }
    last_ = edit.edge;
  }
  while (!edits.empty() && pages_.status().ok()) {
    size_t size = 0;
    while (size < edits.size() && edits[size].edge.predicate == predicate_ && edits[size].edge.from < end_)
      ++size;
    if (size == 0) {
      pages_.Fail(OpenColumn(edits[0].edge));
      continue;
    }
    column_.Add(edits.first(size));
    Count(edits.first(size));
    if (types_ && predicate_ == header_.type_predicate) types_->Add(edits.first(size));
    edits = edits.subspan(size);
  }
  return pages_.status();
}

void EdgeMerger::Count(std::span<const MergeEdit> edits) {
  Directory& added = directory_->added;
  for (const MergeEdit& edit : edits) {
    if (!edit.effective) continue;
    if (!edit.insert) {
      ++directory_->deleted;
    } else if (added.quads++ == 0) {
      added.graph = edit.edge.graph;
    } else if (added.graph != edit.edge.graph) {
      added.graph = kUnbound;
    }
  }
}

absl::Status EdgeMerger::FindDirectory(Key predicate) {
  const auto [entry, added] = directories_.try_emplace(predicate);
  directory_ = &entry->second;
  if (!added || source_ == nullptr || !std::ranges::binary_search(source_->predicates(), predicate))
    return absl::OkStatus();
  ASSIGN_OR_RETURN(directory_->stored_bytes, source_->source().ReadDirectory(predicate, directory_->stored));
  return absl::OkStatus();
}

absl::Status EdgeMerger::OpenBlock(Key first) {
  CloseBlock();
  block_ = first;
  if (source_ == nullptr || first == EdgeOrder::kInlineBlock) return absl::OkStatus();
  ASSIGN_OR_RETURN(stored_block_, source_->source().ReadBlock(first));
  return absl::OkStatus();
}

absl::Status EdgeMerger::OpenColumn(const Edge& edge) {
  CloseColumn();
  if (order_.BlockOf(edge.from) != block_) RETURN_IF_ERROR(OpenBlock(order_.BlockOf(edge.from)));
  RETURN_IF_ERROR(FindDirectory(edge.predicate));
  std::string list_page;
  std::string_view bytes;
  if (edge.from.is_inline()) {
    // A value below the whole list belongs to its first page.
    const std::vector<Key>& firsts = directory_->stored.firsts;
    auto page = std::upper_bound(firsts.begin(), firsts.end(), edge.from);
    if (page != firsts.begin() && page[-1].is_inline()) --page;
    end_ = firsts.end() - page > 1 ? page[1] : kAboveAllValues;
    if (page != firsts.end()) {
      first_ = *page;
      ASSIGN_OR_RETURN(list_page, source_->source().Get({kListTable, edge.predicate.bits, first_.bits}));
      if (list_page.empty()) return source_->source().store.Damaged("a column does not decode");
    }
    bytes = list_page;
  } else {
    first_ = block_;
    end_ = Key{block_.bits + (uint64_t{1} << header_.layout.block_shift)};
    CopyColumnsBelow(edge.predicate);
    if (stored_block_ != nullptr) bytes = stored_block_->ColumnOf(edge.predicate);
  }
  std::unique_ptr<Column> stored;
  if (!bytes.empty()) {
    ASSIGN_OR_RETURN(stored, source_->source().DecodeBetween(bytes, first_, end_));
  }
  predicate_ = edge.predicate;
  stored_bytes_ = bytes.size();
  column_.Open(predicate_, first_, std::move(stored));
  return absl::OkStatus();
}

void EdgeMerger::CloseColumn() {
  const Key predicate = std::exchange(predicate_, kUnbound);
  const size_t start = columns_.size();
  if (!predicate.is_bound() || !column_.Close(columns_)) return;
  const bool listed = block_ == EdgeOrder::kInlineBlock;
  if (stored_bytes_ > 0) {
    directory_->removed.push_back(first_);
    edited_.push_back({predicate, first_, column_.same_entries()});
    if (listed) pages_.Remove({kListTable, predicate.bits, first_.bits}, stored_bytes_);
    if (!listed) ++next_column_;
  }
  const Directory& made = column_.made();
  for (size_t i = 0; i < made.firsts.size(); ++i)
    directory_->added.Add(listed ? made.firsts[i] : block_, made.chunks[i]);
  block_changed_ = !listed;
  if (columns_.size() == start) return;
  predicates_.push_back(predicate);
  column_sizes_.push_back(columns_.size() - start);
}

void EdgeMerger::CopyColumnsBelow(Key predicate) {
  if (stored_block_ == nullptr) return;
  const Block& stored = *stored_block_;
  for (; next_column_ < stored.predicates.size() && stored.predicates[next_column_] < predicate;
       ++next_column_) {
    predicates_.push_back(stored.predicates[next_column_]);
    column_sizes_.push_back(stored.columns[next_column_].size());
    columns_ += stored.columns[next_column_];
  }
}

void EdgeMerger::CloseBlock() {
  const PageName name{pages_.tables().block, block_.bits};
  if (block_changed_) {
    CopyColumnsBelow(kAboveAllValues);
    if (stored_block_ != nullptr && !stored_block_->bytes.empty())
      pages_.Remove(name, stored_block_->bytes.size());
  }
  if (block_changed_ && !predicates_.empty()) {
    std::string bytes;
    PackKeyList(predicates_, bytes);
    PackInts(column_sizes_, bytes);
    pages_.Put(name, bytes += columns_);
  }
  stored_block_ = nullptr;
  next_column_ = 0;
  block_changed_ = false;
  predicates_.clear();
  column_sizes_.clear();
  columns_.clear();
}

void EdgeMerger::WriteDirectories() {
  std::erase_if(directories_, [](const auto& entry) {
    return entry.second.removed.empty() && entry.second.added.firsts.empty();
  });
  std::vector<Key> predicates;
  std::vector<Key> list_predicates;
  for (const auto& [predicate, edited] : directories_) {
    const Directory& stored = edited.stored;
    const Directory& added = edited.added;
    const uint64_t staying = stored.quads - edited.deleted;
    Directory next{.quads = staying + added.quads, .graph = staying > 0 ? stored.graph : added.graph};
    if (added.quads > 0 && added.graph != next.graph) next.graph = kUnbound;
    auto removed = edited.removed.begin();
    for (size_t old = 0, fresh = 0; old < stored.firsts.size() || fresh < added.firsts.size();) {
      if (old == stored.firsts.size() ||
          (fresh < added.firsts.size() && added.firsts[fresh] < stored.firsts[old])) {
        next.Add(added.firsts[fresh], added.chunks[fresh]);
        ++fresh;
      } else if (removed != edited.removed.end() && *removed == stored.firsts[old]) {
        ++removed;
        ++old;
      } else {
        next.Add(stored.firsts[old], stored.chunks[old]);
        ++old;
      }
    }
    const PageName name{pages_.tables().directory, predicate.bits};
    if (edited.stored_bytes > 0) pages_.Remove(name, edited.stored_bytes);
    if (next.firsts.empty()) continue;
    pages_.Put(name, next.Encode());
    predicates.push_back(predicate);
    if (next.firsts.back().is_inline()) list_predicates.push_back(predicate);
  }
  const std::span<const Key> none;
  header_.predicates =
      ReplaceEdited(source_ != nullptr ? source_->predicates() : none, directories_, std::move(predicates));
  header_.list_predicates = ReplaceEdited(source_ != nullptr ? source_->list_predicates() : none,
                                          directories_, std::move(list_predicates));
}

absl::StatusOr<MergedEdges> EdgeMerger::Finish() {
  RETURN_IF_ERROR(pages_.status());
  CloseColumn();
  CloseBlock();
  if (types_) types_->Finish();
  WriteDirectories();
  const Manifest nothing(/*uses_plain=*/false);
  RETURN_IF_ERROR(pages_.Finish(source_ != nullptr ? source_->source().manifest : nothing, header_));
  pages_.Fail(absl::FailedPreconditionError("the stream of edges has been finished"));
  std::sort(edited_.begin(), edited_.end());
  return MergedEdges{std::make_shared<const BaseHeader>(std::move(header_)), std::move(edited_)};
}

}  // namespace diplo
