// The leader's store, as its writer sees it: what is written also reaches the standbys.
#pragma once

#include "common/storage/kv_store.h"
#include "master/failover/standbys.h"

namespace diplo {

// Ingested pages travel by Standbys::Share, and standbys delete ranges by themselves.
class ShippingStore final : public KvStore {
 public:
  ShippingStore(KvStore& local, Standbys& standbys) : local_(local), standbys_(standbys) {}

  absl::Status Write(const KvBatch& batch) override { return standbys_.Write(batch); }
  absl::Status DeleteRange(std::string_view begin, std::string_view end) override {
    return standbys_.closed() ? DeposedError() : local_.DeleteRange(begin, end);
  }
  absl::Status Ingest(std::span<BulkWriter* const> writers) override {
    return standbys_.closed() ? DeposedError() : local_.Ingest(writers);
  }

  const std::string& folder() const override { return local_.folder(); }
  const std::string& staging() const override { return local_.staging(); }
  absl::StatusOr<std::optional<std::string>> Find(std::string_view key) const override {
    return local_.Find(key);
  }
  absl::StatusOr<std::unique_ptr<KvReader>> NewSnapshot(std::string sentinel) const override {
    return local_.NewSnapshot(std::move(sentinel));
  }
  absl::StatusOr<std::optional<std::string>> FirstKeyFrom(std::string_view key) const override {
    return local_.FirstKeyFrom(key);
  }
  absl::Status ForEach(std::string_view prefix, const Visitor& visit) const override {
    return local_.ForEach(prefix, visit);
  }
  std::unique_ptr<BulkWriter> NewBulkWriter() override { return local_.NewBulkWriter(); }
  absl::Status VerifyChecksums() const override { return local_.VerifyChecksums(); }

 private:
  KvStore& local_;
  Standbys& standbys_;
};

}  // namespace diplo
