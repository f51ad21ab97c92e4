#include "worker/hosted_shard.h"

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/storage/bytes.h"
#include "worker/bases/edge_store_builder.h"
#include "worker/store/tables.h"

namespace diplo {
namespace {

class LocalMergeStream final : public MergeStream {
 public:
  explicit LocalMergeStream(std::unique_ptr<BaseSet::Merge> merge) : merge_(std::move(merge)) {}

  absl::Status Append(std::span<const Edge> deletes, std::span<const Edge> inserts) override {
    return merge_ != nullptr ? merge_->Append(deletes, inserts) : Finished();
  }

  // Lets go of the source, whose snapshot would keep dropped pages on disk.
  absl::StatusOr<MergeCounts> Finish() override {
    return merge_ != nullptr ? std::exchange(merge_, nullptr)->Finish() : Finished();
  }

 private:
  static absl::Status Finished() { return absl::FailedPreconditionError("the merge has been finished"); }

  std::unique_ptr<BaseSet::Merge> merge_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<HostedShard>> HostedShard::Open(const std::string& folder, uint32_t number,
                                                               std::string_view database, PageCache& cache) {
  ASSIGN_OR_RETURN(std::unique_ptr<KvStore> store, KvStore::Open(folder, LogPolicy::kEmpty));
  RETURN_IF_ERROR(CheckFormat(*store));
  ASSIGN_OR_RETURN(std::optional<std::string> owner, store->Find(RecordKey("database")));
  if (!owner) {
    owner = database;
    KvBatch batch;
    batch.Put(RecordKey("database"), *owner);
    RETURN_IF_ERROR(store->Write(batch));
  }
  ASSIGN_OR_RETURN(const std::optional<std::string> epoch, store->Find(RecordKey("epoch")));
  return std::make_unique<HostedShard>(std::move(store), number, *std::move(owner),
                                       GetBigEndian(epoch.value_or("")), cache);
}

absl::Status HostedShard::RaiseEpoch(uint64_t epoch) {
  if (epoch <= epoch_) return absl::OkStatus();
  std::string bytes;
  PutBigEndian(bytes, epoch);
  KvBatch batch;
  batch.Put(RecordKey("epoch"), std::move(bytes));
  RETURN_IF_ERROR(store_->Write(batch));
  epoch_ = epoch;
  return absl::OkStatus();
}

absl::Status HostedShard::RaiseFormat() {
  if (has_present_format_) return absl::OkStatus();
  KvBatch batch;
  PutFormat(batch);
  ASSIGN_OR_RETURN(const std::optional<std::string> stored, store_->Find(batch.changes[0].key));
  if (stored != batch.changes[0].value) RETURN_IF_ERROR(store_->Write(batch));
  has_present_format_ = true;
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<BaseSet>> HostedShard::BasesOf(Generation generation) {
  const MutexLock lock(mutex_);
  if (const auto found = generations_.find(generation); found != generations_.end()) return found->second;
  ASSIGN_OR_RETURN(std::shared_ptr<BaseSet> bases, BaseSet::Open(*store_, cache_, generation, number_));
  return generations_[generation] = std::move(bases);
}

std::shared_ptr<BaseSet> HostedShard::Freeze(Generation generation) {
  std::shared_ptr<BaseSet> bases = BasesOf(generation).value_or(nullptr);
  if (bases != nullptr) bases->SetFrozen(true);
  return bases;
}

void HostedShard::Forget(Generation generation) {
  MutexLock lock(mutex_);
  const auto forgotten = generations_.extract(generation);
  lock.unlock();
  if (forgotten) forgotten.mapped()->SetFrozen(true);
}

class HostedShard::Load final : public EdgeStream {
 public:
  Load(HostedShard& shard, Generation generation, const LoadSpec& spec)
      : shard_(shard),
        generation_(generation),
        builder_(*shard.store_, generation, spec.direction, spec.layout, shard.number_, spec.type_predicate) {
  }

  absl::Status Append(std::span<const Edge> edges) override { return builder_.Append(edges); }

  absl::Status Finish() override {
    const absl::Status status = builder_.Finish();
    shard_.Forget(generation_);
    return status;
  }

 private:
  HostedShard& shard_;
  const Generation generation_;
  EdgeStoreBuilder builder_;
};

absl::StatusOr<std::unique_ptr<EdgeStream>> HostedShard::StartLoad(Generation generation,
                                                                   const LoadSpec& spec) {
  RETURN_IF_ERROR(RaiseFormat());
  return std::make_unique<Load>(*this, generation, spec);
}

absl::StatusOr<std::unique_ptr<MergeStream>> HostedShard::StartMerge(Generation generation, Stamp source,
                                                                     const MergeSpec& spec) {
  RETURN_IF_ERROR(RaiseFormat());
  ASSIGN_OR_RETURN(const std::shared_ptr<BaseSet> bases, BasesOf(generation));
  BaseHeader header{.direction = spec.direction,
                    .layout = spec.layout,
                    .type_predicate = spec.type_predicate,
                    .stamp = spec.stamp};
  ASSIGN_OR_RETURN(
      std::unique_ptr<BaseSet::Merge> merge,
      bases->StartMerge(spec.from_nothing ? std::nullopt : std::optional(source), std::move(header)));
  return std::make_unique<LocalMergeStream>(std::move(merge));
}

absl::Status HostedShard::Fold(Generation generation, Stamp stamp, Stamp ticket) {
  ASSIGN_OR_RETURN(const std::shared_ptr<BaseSet> bases, BasesOf(generation));
  RETURN_IF_ERROR(RaiseFormat());
  return bases->Fold(stamp, ticket);
}

absl::Status HostedShard::DropHeaders(Generation generation) {
  const std::shared_ptr<BaseSet> bases = Freeze(generation);
  const absl::StatusOr<std::vector<PageVersion>> versions = ListVersions(*store_, generation);
  absl::Status status = versions.status();
  if (status.ok()) {
    KvBatch headers;
    for (const Direction direction : kBothDirections)
      headers.Delete(PageKey(generation, TablesOf(direction).header));
    for (const PageVersion version : *versions) headers.Delete(VersionKey(generation, version, kLastSerial));
    status = store_->Write(headers);
  }
  if (!status.ok() && bases != nullptr) bases->SetFrozen(false);
  return status;
}

// The headers go first, so that a base with missing pages is never opened. An empty set then takes the place
// of the bases, so that their snapshots end and nothing is merged into the generation while it is deleted.
absl::Status HostedShard::Drop(Generation generation) {
  RETURN_IF_ERROR(DropHeaders(generation));
  auto bases = std::make_shared<BaseSet>(*store_, cache_, generation, number_);
  bases->SetFrozen(true);
  {
    const MutexLock lock(mutex_);
    generations_[generation].swap(bases);
  }
  bases = nullptr;
  const absl::Status status = DropGeneration(*store_, generation);
  Forget(generation);
  return status;
}

absl::Status HostedShard::DropGenerations(Generation below, std::span<const Generation> keep,
                                          std::span<const KeptStates> states) {
  const MutexLock removing(removal_mutex_);
  ASSIGN_OR_RETURN(const std::vector<Generation> old, OldGenerations(*store_, below, keep));
  for (const Generation generation : old) RETURN_IF_ERROR(Drop(generation));
  // A generation that was only asked about has no pages, but an empty set.
  MutexLock lock(mutex_);
  std::erase_if(generations_, [&](const auto& entry) {
    return entry.first < below && std::ranges::count(keep, entry.first) == 0;
  });
  lock.unlock();
  for (const KeptStates& kept : states) {
    ASSIGN_OR_RETURN(const std::shared_ptr<BaseSet> bases, BasesOf(kept.generation));
    std::span<const Stamp> stamps;
    if (number_ < kept.by_shard.size()) stamps = kept.by_shard[number_];
    RETURN_IF_ERROR(bases->Drop(stamps, kept.below));
  }
  return absl::OkStatus();
}

absl::Status HostedShard::DropReplica(Generation generation) {
  const MutexLock removing(removal_mutex_);
  if (const auto bases = BasesOf(generation); bases.ok() && (*bases)->IsRead())
    return absl::AbortedError("a query still reads the copy");
  return Drop(generation);
}

class HostedShard::Import final : public ParcelStream {
 public:
  Import(HostedShard& shard, Generation generation)
      : shard_(shard),
        generation_(generation),
        removing_(shard.removal_mutex_),
        replaced_(shard.Freeze(generation)),
        importer_(*shard.store_, GenerationStart(generation)) {}

  ~Import() override {
    if (replaced_ != nullptr) replaced_->SetFrozen(false);
  }

  absl::Status Append(std::string_view parcel) override { return importer_.Append(parcel); }

  absl::Status Finish() override {
    RETURN_IF_ERROR(shard_.RaiseFormat());
    const absl::Status status = importer_.Finish();
    shard_.Forget(generation_);
    replaced_ = nullptr;
    return status;
  }

 private:
  HostedShard& shard_;
  const Generation generation_;
  const MutexLock<Mutex> removing_;
  std::shared_ptr<BaseSet> replaced_;
  PageImporter importer_;
};

std::unique_ptr<ParcelStream> HostedShard::StartImport(Generation generation) {
  return std::make_unique<Import>(*this, generation);
}

}  // namespace diplo
