// The XML documents of a database, as they are stored.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/storage/kv_store.h"

namespace diplo::xml {

struct StoredDocument {
  std::string name;
  std::string bytes;  // Exactly as they were given.
};

// Counts and sizes over all documents: the record "h" of index_keys.h.
struct DocumentTotals {
  static absl::StatusOr<DocumentTotals> Read(const KvReader& values);
  // Without documents, the record is deleted.
  void Write(KvBatch& changes) const;

  // The size of the LUI index, or what it would be if it were built.
  uint64_t lui_bytes() const { return lu_bytes + id_bytes; }

  uint64_t documents = 0;
  uint64_t next = 0;          // The number that the next new document gets.
  uint64_t bucket_bytes = 0;  // Of the documents in the last bucket.
  uint64_t has_lui = 0;       // 0 or 1; a number, as it is stored.
  uint64_t document_bytes = 0;
  uint64_t lu_bytes = 0;
  uint64_t word_bytes = 0;
  uint64_t id_bytes = 0;
};

// Gives the name and the number of each document, in the order of names.
absl::Status ForEachDocument(const KvReader& values,
                             const std::function<void(std::string_view, uint64_t)>& visit);

// The numbers of the documents in one bucket, in order.
absl::StatusOr<std::vector<uint64_t>> NumbersInBucket(const KvReader& values, uint64_t bucket);

// NotFound if there is none.
absl::StatusOr<uint64_t> NumberOfDocument(const KvReader& values, std::string_view name);
absl::StatusOr<StoredDocument> ReadDocument(const KvReader& values, uint64_t number);

}  // namespace diplo::xml
