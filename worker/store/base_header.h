// What one direction of a base holds. A base is the blocks of one state of a shard. This reaches the disk.
//
//   | layout | shard | key of rdf:type | stamp | predicates | those with a list | ticket | manifest |
//
// Numbers are varints and plurals are key lists. The plain header, that of a load, ends before the ticket.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/model/change.h"
#include "common/storage/kv_store.h"
#include "worker/store/manifest.h"

namespace diplo {

struct BaseHeader {
  // These two are known from where it is stored.
  Direction direction = Direction::kForward;
  PageVersion version = 0;

  Layout layout;
  uint32_t shard = 0;
  Key type_predicate = kUnbound;
  Stamp stamp = 0;
  std::vector<Key> predicates;       // Sorted.
  std::vector<Key> list_predicates;  // Those that have inline values. Sorted.
  Stamp ticket = 0;                  // See KeptStates in common/shard/worker.h.
  Manifest manifest;
  size_t bytes = 0;  // On disk.

  std::string StoreKey(Generation generation) const;
  std::string Encode() const;
};

// The first byte of a version's last page, if that is no header.
inline constexpr char kGarbageMark = 2;

// `bytes` is the plain header of `direction` if `version` is 0, and otherwise the last page of that version,
// which names its direction itself.
absl::StatusOr<std::shared_ptr<const BaseHeader>> DecodeHeader(const KvReader& store, std::string_view bytes,
                                                               PageVersion version, Direction direction);

// All versions of which the store has a page, in ascending order.
absl::StatusOr<std::vector<PageVersion>> ListVersions(const KvStore& store, Generation generation);

}  // namespace diplo
