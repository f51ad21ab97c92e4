#include "worker/store/edge_store_builder.h"

#include <algorithm>
#include <limits>

#include "common/base/status_macros.h"
#include "common/model/key_codec.h"
#include "common/storage/bit_packing.h"
#include "worker/store/column.h"

namespace diplo {
namespace {

// Once a block has this many bytes, all but its smallest further columns overflow.
constexpr size_t kFullBlockBytes = size_t{1} << 20;
constexpr size_t kSmallColumn = 64;

}  // namespace

EdgeStoreBuilder::EdgeStoreBuilder(KvStore& store, Generation generation, Direction direction,
                                   const Layout& layout, uint32_t shard, Key type_predicate)
    : store_(store),
      generation_(generation),
      tables_(TablesOf(direction)),
      layout_(layout),
      shard_(shard),
      order_(layout),
      type_predicate_(type_predicate),
      indexes_types_(direction == Direction::kBackward),
      blocks_(store.NewBulkWriter()),
      overflow_(store.NewBulkWriter()),
      lists_(store.NewBulkWriter()),
      types_(store.NewBulkWriter()),
      rest_(store.NewBulkWriter()),
      deletes_(store.NewBulkWriter()) {}

absl::Status EdgeStoreBuilder::Put(BulkWriter& writer, const std::string& key, std::string_view value) {
  stale_.erase(key);
  return writer.Put(key, value);
}

absl::Status EdgeStoreBuilder::Append(std::span<const Edge> edges) {
  for (const Edge& edge : edges) {
    if (!order_(last_, edge) || !edge.graph.is_bound()) {
      return absl::InvalidArgumentError("the edges of a load are out of order");
    }
    if (edge.from != last_.from || edge.predicate != last_.predicate || rows_.empty()) {
      RETURN_IF_ERROR(StartRow(edge));
    }
    if (values_.size() == kChunkEntries) RETURN_IF_ERROR(WriteChunk());
    ++counts_.back();
    values_.push_back(edge.to);
    graphs_.push_back(edge.graph);
    if (indexes_types_ && edge.predicate == type_predicate_) typed_.Add(edge.to);
    last_ = edge;
  }
  return absl::OkStatus();
}

absl::Status EdgeStoreBuilder::StartRow(const Edge& edge) {
  if (!edge.from.is_stored() && !edge.from.is_inline()) {
    return absl::InvalidArgumentError("an edge of a load starts at a key that cannot be stored");
  }
  if (!typed_.firsts.empty()) RETURN_IF_ERROR(CloseType());
  if (order_.BlockOf(edge.from) != order_.BlockOf(last_.from)) {
    RETURN_IF_ERROR(CloseBlock());
  } else if (edge.predicate != last_.predicate ||
             (edge.from.is_inline() && (rows_.size() == kListPageRows || chunks_ > 0))) {
    RETURN_IF_ERROR(CloseColumn());
  }
  rows_.push_back(edge.from);
  counts_.push_back(0);
  return absl::OkStatus();
}

void EdgeStoreBuilder::CountEntries() {
  Totals& totals = directories_[last_.predicate].counted;
  if (totals.quads == 0) totals.graph = graphs_[0];
  if (std::any_of(graphs_.begin(), graphs_.end(), [&](Key graph) { return graph != totals.graph; })) {
    totals.graph = kUnbound;
  }
  totals.quads += values_.size();
  values_.clear();
  graphs_.clear();
}

absl::Status EdgeStoreBuilder::WriteChunk() {
  if (chunks_ + 1 >= std::numeric_limits<uint32_t>::max() / kChunkEntries) {
    return absl::ResourceExhaustedError("one block has 4 billion triples of one predicate; use more shards");
  }
  std::string bytes;
  EncodeChunk(values_, graphs_, bytes);
  CountEntries();
  const Key first = rows_[0].is_inline() ? rows_[0] : order_.BlockOf(rows_[0]);
  return Put(*overflow_, OverflowKey(generation_, tables_, last_.predicate, first, chunks_++), bytes);
}

absl::Status EdgeStoreBuilder::CloseColumn() {
  if (rows_.empty()) return absl::OkStatus();
  if (chunks_ > 0 || (columns_.size() > kFullBlockBytes && values_.size() > kSmallColumn)) {
    RETURN_IF_ERROR(WriteChunk());
  }
  const size_t start = columns_.size();
  EncodeColumn(rows_, counts_, values_, graphs_, columns_);
  if (!values_.empty()) CountEntries();

  const Key first = rows_[0];
  Keep(last_.predicate, first.is_inline() ? first : order_.BlockOf(first), std::exchange(chunks_, 0));
  rows_.clear();
  counts_.clear();
  if (first.is_inline()) {
    return Put(*lists_, ListKey(generation_, last_.predicate, first), std::exchange(columns_, {}));
  }
  predicates_.push_back(last_.predicate);
  column_sizes_.push_back(columns_.size() - start);
  return absl::OkStatus();
}

absl::Status EdgeStoreBuilder::CloseBlock() {
  RETURN_IF_ERROR(CloseColumn());
  if (predicates_.empty()) return absl::OkStatus();
  std::string bytes;
  PackKeyList(predicates_, bytes);
  PackInts(column_sizes_, bytes);
  bytes += columns_;
  predicates_.clear();
  column_sizes_.clear();
  columns_.clear();
  return Put(*blocks_, PageKey(generation_, tables_.block, {order_.BlockOf(last_.from).bits}), bytes);
}

absl::Status EdgeStoreBuilder::CloseType() {
  return Put(*types_, PageKey(generation_, kTypeTable, {last_.from.bits}),
             std::exchange(typed_, {}).Encode());
}

absl::Status EdgeStoreBuilder::WriteDirectory(Key predicate, Directory& directory) {
  std::sort(directory.pages.begin(), directory.pages.end());
  std::vector<Key> firsts;
  std::vector<uint64_t> chunks;
  for (const auto& [first, count] : directory.pages) {
    firsts.push_back(first);
    chunks.push_back(count);
  }
  const Totals totals = directory.given.value_or(directory.counted);
  std::string bytes;
  PutVarint(bytes, totals.quads);
  PutVarint(bytes, totals.graph.bits);
  PackKeyList(firsts, bytes);
  PackInts(chunks, bytes);
  return Put(*rest_, PageKey(generation_, tables_.directory, {predicate.bits}), bytes);
}

absl::Status EdgeStoreBuilder::Close(Stamp stamp, std::vector<BulkWriter*>& writers) {
  if (!typed_.firsts.empty()) RETURN_IF_ERROR(CloseType());
  RETURN_IF_ERROR(CloseBlock());
  std::vector<Key> predicates;
  std::vector<Key> list_predicates;
  for (auto& [predicate, directory] : directories_) {
    if (directory.pages.empty()) continue;
    RETURN_IF_ERROR(WriteDirectory(predicate, directory));
    predicates.push_back(predicate);
    if (directory.pages.back().first.is_inline()) list_predicates.push_back(predicate);
  }
  std::string header;
  PackLayout(layout_, header);
  PutVarint(header, shard_);
  PutVarint(header, type_predicate_.bits);
  PutVarint(header, stamp);
  PackKeyList(predicates, header);
  PackKeyList(list_predicates, header);
  RETURN_IF_ERROR(rest_->Put(PageKey(generation_, tables_.header), header));
  for (const std::string& key : stale_) RETURN_IF_ERROR(deletes_->Delete(key));
  writers.insert(writers.end(),
                 {blocks_.get(), overflow_.get(), lists_.get(), types_.get(), rest_.get(), deletes_.get()});
  return absl::OkStatus();
}

absl::Status EdgeStoreBuilder::Finish() {
  std::vector<BulkWriter*> writers;
  RETURN_IF_ERROR(Close(0, writers));
  return store_.Ingest(writers);
}

}  // namespace diplo
