// The XML documents of a database, as they are stored.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/storage/kv_store.h"

namespace diplo::xml {

struct Stored {
  std::string name;
  std::string bytes;  // As they came.
};

// The record of them all. See index_keys.h.
struct Shelf {
  static absl::StatusOr<Shelf> Read(const KvReader& values);
  std::string Pack() const;

  // Whether or not it is there.
  uint64_t lui_bytes() const { return lu_bytes + id_bytes; }

  uint64_t documents = 0;
  uint64_t next = 0;
  uint64_t bucket_bytes = 0;
  uint64_t has_lui = 0;
  uint64_t document_bytes = 0;
  uint64_t lu_bytes = 0;
  uint64_t word_bytes = 0;
  uint64_t id_bytes = 0;
};

// Gives the name and the number of each, in the order of names.
absl::Status ForEachDocument(const KvReader& values,
                             const std::function<void(std::string_view, uint64_t)>& visit);

// NotFound if there is none.
absl::StatusOr<uint64_t> NumberOfDocument(const KvReader& values, std::string_view name);
absl::StatusOr<Stored> ReadDocument(const KvReader& values, uint64_t number);

}  // namespace diplo::xml
