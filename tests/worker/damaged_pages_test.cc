// Pages that decode, but say what cannot be. The fuzzer sees only that they crash nothing.
#include <gtest/gtest.h>

#include "common/model/key_codec.h"
#include "common/storage/bit_packing.h"
#include "common/storage/read_guard.h"
#include "tests/fuzz/memory_store.h"
#include "worker/store/stored_index.h"
#include "worker/store/type_index.h"

namespace diplo {
namespace {

constexpr Key Node(uint64_t instance) { return Key::Stored(KeyTag::kIri, 16, instance); }

std::string ColumnOf(Key row, Key value, Key graph = kDefaultGraph) {
  const uint64_t count = 1;
  std::string bytes;
  EncodeColumn({&row, 1}, {&count, 1}, {&value, 1}, {&graph, 1}, bytes);
  return bytes;
}

// Reads a predicate whose only page is that of a list.
absl::StatusCode ReadList(Key first, uint64_t chunks, const std::string& column) {
  std::string directory = "\1\1";
  PackKeyList({&first, 1}, directory);
  PackInts({&chunks, 1}, directory);
  const fuzz::MemoryStore store(
      {{PageKey(1, TablesOf(Direction::kBackward).directory, {Node(0).bits}), directory},
       {ListKey(1, Node(0), first), column}});
  PageCache cache(size_t{1} << 20);
  const Manifest plain;
  const BlockSource source(store, cache, 1, Direction::kBackward, 10, plain);
  const absl::StatusOr<std::unique_ptr<PredicateIndex>> index = LoadStoredIndex(source, Node(0));
  absl::Status error = index.status();
  const ReadGuard guard;
  if (index.ok()) (*index)->Find(first, error);
  return error.code();
}

TEST(DamagedPages, AColumnHoldsOnlyKeysThatCanBeStored) {
  EXPECT_NE(DecodeColumn(ColumnOf(Node(1), IntegerKey(1)), 10), nullptr);
  for (const Key value : {kUnbound, kDefaultGraph, Key::Of(KeyTag::kLocal, 5)})
    EXPECT_EQ(DecodeColumn(ColumnOf(Node(1), value), 10), nullptr);
  EXPECT_EQ(DecodeColumn(ColumnOf(Node(1), Node(2), IntegerKey(1)), 10), nullptr);
}

TEST(DamagedPages, ADirectoryMustFitItsPages) {
  const std::string column = ColumnOf(IntegerKey(5), Node(1));
  EXPECT_EQ(ReadList(IntegerKey(5), 0, column), absl::StatusCode::kOk);
  EXPECT_EQ(ReadList(IntegerKey(6), 0, column), absl::StatusCode::kDataLoss);
  EXPECT_EQ(ReadList(IntegerKey(5), uint64_t{1} << 40, column), absl::StatusCode::kDataLoss);
}

TEST(DamagedPages, ATypeGetsNoBitmapOfGigabytes) {
  const KeyRanges near{{Node(0), Node(1000)}, {1, 1}};
  const KeyRanges far{{Node(0), Node(uint64_t{1} << 39)}, {1, 1}};
  const fuzz::MemoryStore store({{PageKey(1, kTypeTable, {Node(1).bits}), near.Encode()},
                                 {PageKey(1, kTypeTable, {Node(2).bits}), far.Encode()}});
  PageCache cache(size_t{1} << 20);
  const Manifest plain;
  const BlockSource source(store, cache, 1, Direction::kBackward, 10, plain);
  const TypeIndex types(source);
  const ReadGuard guard;
  EXPECT_TRUE(types.Find(Node(1)).value()->Contains(Node(1000)));
  EXPECT_EQ(types.Find(Node(2)).status().code(), absl::StatusCode::kDataLoss);
}

}  // namespace
}  // namespace diplo
