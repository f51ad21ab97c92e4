#include "master/engine/key_scan.h"

#include "common/base/status_macros.h"
#include "common/model/inline_key.h"
#include "common/storage/read_guard.h"
#include "master/execute/scan_keys.h"

namespace diplo {
namespace {

class SnapshotScan final : public KeyScan {
 public:
  SnapshotScan(std::shared_ptr<const Snapshot> snapshot, const Cluster& cluster, RunOptions options)
      : snapshot_(std::move(snapshot)), cluster_(cluster), options_(options) {}

  uint64_t version() const override { return snapshot_->version; }
  uint64_t quads() const override { return snapshot_->totals.quads(); }
  uint64_t terms() const override { return snapshot_->CountTerms(); }

  absl::Status ForEachBatch(absl::FunctionRef<absl::Status(const Batch&)> visit) const override {
    return ScanKeys(*snapshot_, {GraphScope::Kind::kAll}, cluster_, options_, visit);
  }

  absl::Status Decode(std::span<const Key> keys,
                      absl::FunctionRef<void(const TermView&)> visit) const override {
    std::vector<TermView> terms(std::min(keys.size(), kBatchRows));
    char buffer[kMaxInlineText];
    for (size_t at = 0; at < keys.size(); at += kBatchRows) {
      const std::span<const Key> some = keys.subspan(at, std::min(kBatchRows, keys.size() - at));
      const ReadGuard guard;
      RETURN_IF_ERROR(snapshot_->Decode(some, terms.data()));
      for (size_t i = 0; i < some.size(); ++i)
        visit(some[i].is_inline() ? InlineTerm(some[i], buffer) : terms[i]);
    }
    return absl::OkStatus();
  }

 private:
  const std::shared_ptr<const Snapshot> snapshot_;
  const Cluster& cluster_;
  const RunOptions options_;
};

}  // namespace

std::unique_ptr<KeyScan> MakeKeyScan(std::shared_ptr<const Snapshot> snapshot, const Cluster& cluster,
                                     size_t memory, const Cancellation* cancellation) {
  return std::make_unique<SnapshotScan>(std::move(snapshot), cluster, RunOptions{memory, cancellation});
}

}  // namespace diplo
