// The pages of a generation that no base uses any more.
//
// To delete a key gives no space back until RocksDB rewrites the file that has it, and every few deletes make
// it do so, however large the file. So a drop only writes a list of its garbage, as a new version. Once
// garbage is a fair share of the store, all of it is deleted in one step, with the lists. This layout reaches
// the disk:
//
//   | kGarbageMark | bytes of all pages: varint | each key: its size as a varint, and its bytes |
#pragma once

#include <memory>
#include <set>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "worker/store/base_header.h"

namespace diplo {

// Not thread-safe.
class Garbage {
 public:
  using Headers = std::span<const std::shared_ptr<const BaseHeader>>;

  Garbage(KvStore& store, Generation generation) : store_(store), generation_(generation) {}

  // Takes in the list that is the last page of a version.
  absl::Status Read(PageVersion version, std::string_view list);
  bool Has(const std::string& key) const { return keys_.contains(key); }

  // Adds the dropped headers, and the pages that they use and none of the kept ones does.
  absl::Status Add(Headers dropped, Headers kept);
  bool is_recorded() const { return unrecorded_.empty(); }
  // Stores the list of what has been added since the last one, which makes the drop durable.
  absl::Status Record(PageVersion version);

  bool IsWorthDeleting() const;
  // Its lowest and its highest key. There must be one.
  std::pair<std::string, std::string> Range() const { return {*keys_.begin(), *keys_.rbegin()}; }
  // Deletes all of it, in one durable step. Its space returns when the store is compacted.
  absl::Status Delete();

 private:
  void AddKey(std::string key, uint64_t bytes);
  absl::Status AddPlainPages(Direction direction, Headers dropped, Headers kept);

  KvStore& store_;
  const Generation generation_;
  std::set<std::string> keys_;
  uint64_t bytes_ = 0;
  std::string unrecorded_;  // Keys, as a list has them.
  uint64_t unrecorded_bytes_ = 0;
};

}  // namespace diplo
