// How the master's store and each shard's store are divided. All of this reaches the disk.
//
//   | 'A' | name |                                     records of the store as a whole
//   | 'G' | generation: 8 | table: 1 | numbers: 8 each |   pages of one generation, numbers big-endian
#pragma once

#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "common/storage/kv_store.h"

namespace diplo {

// The version of everything on disk. A store of a later version is refused.
inline constexpr uint32_t kFormatVersion = 1;

// Names one numbering of the terms, and all pages that use it. Never used twice within a database.
using Generation = uint64_t;

std::string RecordKey(std::string_view name);
std::string PageKey(Generation generation, char table, std::initializer_list<uint64_t> numbers = {});

// Refuses a store of a later format, and stamps a new one with the present format.
absl::Status CheckFormat(KvStore& store);

// Deletes the pages of every generation below `below` that is not in `keep`.
absl::Status DropGenerations(KvStore& store, Generation below, std::span<const Generation> keep);

}  // namespace diplo
