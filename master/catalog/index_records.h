// The list of a generation's segments in the master's store. All of this reaches the disk.
//
//   index(edition)     a PageKey: the message KeyIndex of proto/master.proto
//
// The highest edition counts, and the one before it is kept in case its write fails. A generation of format 1
// has none: it has only its first segment, and its classes have no signatures.
#pragma once

#include <optional>

#include "master/key_index/key_index.h"

namespace diplo {

std::string IndexKey(Generation generation, uint64_t edition);
absl::Status PutIndex(const KeyIndex& index, KvBatch& batch);

struct IndexRecord {
  uint64_t edition = 0;
  std::string bytes;
};
// The highest edition that the store has, or that the batch writes.
absl::StatusOr<std::optional<IndexRecord>> FindIndex(const KvStore& store, Generation generation);
std::optional<IndexRecord> IndexIn(const KvBatch& batch, Generation generation);

// The segments that a record lists, without the first.
absl::StatusOr<std::vector<SegmentId>> SegmentsOf(const std::optional<IndexRecord>& record);
// The index that a record describes. It shares the classes of `earlier`, and the segments that both have.
absl::StatusOr<std::shared_ptr<const KeyIndex>> OpenIndex(const IndexRecord& record, const KeyIndex& earlier);

}  // namespace diplo
