// A store in memory, whose pages an input can replace. RocksDB's checksums would otherwise stop all damage.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "common/storage/kv_store.h"

namespace diplo::fuzz {

// Used by one thread.
class MemoryStore final : public KvStore {
 public:
  using Pages = std::map<std::string, std::string, std::less<>>;

  explicit MemoryStore(Pages pages = {}) : pages_(std::move(pages)) {}

  const Pages& pages() const { return pages_; }

  // An input is a page's table as a letter, its place in that table as a digit, and its new bytes. Further
  // pages may follow, each after kNextPage. Returns false if it names no page.
  static constexpr std::string_view kNextPage = "\xFF==\xFF";
  bool Replace(std::string_view input);
  // For each page, the input that leaves it as it is.
  std::vector<std::string> Inputs() const;

  const std::string& folder() const override { return folder_; }
  const std::string& staging() const override { return folder_; }
  absl::StatusOr<std::optional<std::string>> Find(std::string_view key) const override;
  absl::Status ForEach(std::string_view prefix, const Visitor& visit) const override;
  absl::StatusOr<std::unique_ptr<KvReader>> NewSnapshot(std::string sentinel) const override;
  absl::StatusOr<std::optional<std::string>> FirstKeyFrom(std::string_view key) const override;
  absl::Status Write(const KvBatch& batch) override;
  absl::Status DeleteRange(std::string_view begin, std::string_view end) override;
  std::unique_ptr<BulkWriter> NewBulkWriter() override;
  absl::Status Ingest(std::span<BulkWriter* const> writers) override;
  absl::Status VerifyChecksums() const override { return absl::OkStatus(); }

 private:
  const std::string folder_ = "memory";
  Pages pages_;
};

}  // namespace diplo::fuzz
