#include "worker/store/edge_store_builder.h"

#include <algorithm>
#include <limits>

#include "common/model/key_codec.h"
#include "common/storage/bit_packing.h"
#include "common/storage/status_macros.h"
#include "worker/store/column.h"

namespace diplo {
namespace {

// Once a block has this many bytes, all but its smallest further columns overflow.
constexpr size_t kFullBlockBytes = size_t{1} << 20;
constexpr size_t kSmallColumn = 64;

}  // namespace

EdgeStoreBuilder::EdgeStoreBuilder(KvStore& store, Generation generation, Direction direction,
                                   uint32_t block_shift, Key type_predicate)
    : store_(store),
      generation_(generation),
      tables_(TablesOf(direction)),
      block_shift_(block_shift),
      order_({.block_shift = block_shift}),
      type_predicate_(type_predicate),
      indexes_types_(direction == Direction::kBackward),
      blocks_(store.NewBulkWriter()),
      overflow_(store.NewBulkWriter()),
      lists_(store.NewBulkWriter()),
      types_(store.NewBulkWriter()) {}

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
  Directory& directory = directories_[last_.predicate];
  if (directory.quads == 0) directory.graph = graphs_[0];
  if (std::any_of(graphs_.begin(), graphs_.end(), [&](Key graph) { return graph != directory.graph; })) {
    directory.graph = kUnbound;
  }
  directory.quads += values_.size();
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
  return overflow_->Put(PageKey(generation_, tables_.overflow,
                                {order_.BlockOf(rows_[0]).bits, last_.predicate.bits,
                                 rows_[0].is_inline() ? rows_[0].bits : 0, chunks_++}),
                        bytes);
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
  Directory& directory = directories_[last_.predicate];
  directory.pages.push_back(first.is_inline() ? first : order_.BlockOf(first));
  directory.chunks.push_back(std::exchange(chunks_, 0));
  rows_.clear();
  counts_.clear();
  if (first.is_inline()) {
    return lists_->Put(PageKey(generation_, kListTable, {last_.predicate.bits, first.bits}),
                       std::exchange(columns_, {}));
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
  return blocks_->Put(PageKey(generation_, tables_.block, {order_.BlockOf(last_.from).bits}), bytes);
}

absl::Status EdgeStoreBuilder::CloseType() {
  return types_->Put(PageKey(generation_, kTypeTable, {last_.from.bits}), std::exchange(typed_, {}).Encode());
}

absl::Status EdgeStoreBuilder::Finish() {
  if (!typed_.firsts.empty()) RETURN_IF_ERROR(CloseType());
  RETURN_IF_ERROR(CloseBlock());

  const std::unique_ptr<BulkWriter> rest = store_.NewBulkWriter();
  std::vector<Key> predicates;
  std::vector<Key> list_predicates;
  for (const auto& [predicate, directory] : directories_) {
    predicates.push_back(predicate);
    if (directory.pages.back().is_inline()) list_predicates.push_back(predicate);
    std::string bytes;
    PutVarint(bytes, directory.quads);
    PutVarint(bytes, directory.graph.bits);
    PackKeyList(directory.pages, bytes);
    PackInts(directory.chunks, bytes);
    RETURN_IF_ERROR(rest->Put(PageKey(generation_, tables_.directory, {predicate.bits}), bytes));
  }
  std::string header;
  PutVarint(header, block_shift_);
  PutVarint(header, type_predicate_.bits);
  PackKeyList(predicates, header);
  PackKeyList(list_predicates, header);
  RETURN_IF_ERROR(rest->Put(PageKey(generation_, tables_.header), header));

  for (BulkWriter* writer : {blocks_.get(), overflow_.get(), lists_.get(), types_.get(), rest.get()}) {
    RETURN_IF_ERROR(writer->Ingest());
  }
  return absl::OkStatus();
}

}  // namespace diplo
