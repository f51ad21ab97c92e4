// How the master's store and each shard's store are divided. All of this reaches the disk.
//
//   | 'A' | name |                                     records of the store as a whole
//   | 'G' | generation: 8 | table: 1 | numbers: 8 each |   pages of one generation, numbers big-endian
//   | 'N' | name |                                     the master's named values
#pragma once

#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>

#include <vector>
#include "absl/status/status.h"
#include "common/storage/kv_store.h"

namespace diplo {

// The version of everything on disk. A store of a later version is refused.
inline constexpr uint32_t kFormatVersion = 2;

// A generation is one numbering of the terms, with all pages that use it. A rebuild makes the next. Never
// used twice within a database.
using Generation = uint64_t;

inline constexpr std::string_view kValueStart = "N";
// The named values that go into a backup.
inline constexpr std::string_view kBackedUpStart = "Nb";

std::string RecordKey(std::string_view name);
// What the keys of all pages of a generation start with.
std::string GenerationStart(Generation generation);
std::string PageKey(Generation generation, char table, std::initializer_list<uint64_t> numbers = {});

// Refuses a store of a later format, and stamps a new one with the present format.
absl::Status CheckFormat(KvStore& store);
// Stamps a store with the present format, so that earlier releases refuse it.
void PutFormat(KvBatch& batch);

// The generations below `below` that have pages in the store and are not in `keep`.
absl::StatusOr<std::vector<Generation>> OldGenerations(const KvStore& store, Generation below,
                                                       std::span<const Generation> keep);

absl::Status DropGeneration(KvStore& store, Generation generation);

}  // namespace diplo
