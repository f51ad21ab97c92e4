#include "master/cluster/shard_merge.h"

#include <fmt/core.h>

#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "master/catalog/replica_map.h"
#include "master/cluster/shard_calls.h"

namespace diplo {
namespace {

constexpr size_t kEditsForAllShards = size_t{1} << 15;

// The replicas that still take part, which both directions share. Thread-safe.
class Participants {
 public:
  Participants(const Cluster& cluster, const Snapshot& source) : cluster_(cluster), source_(source) {}

  // Brings the replicas up to the source's state.
  absl::Status Gather(const Snapshot& target) {
    const ShardCalls calls(cluster_, source_);
    const MutexLock lock(mutex_);
    for (uint32_t shard = 0; shard < target.layout.shards; ++shard) {
      std::vector<Member*>& ready = left_.emplace_back();
      if (shard >= source_.layout.shards) {
        for (const auto& replica : target.replicas->Of(shard))
          ready.push_back(cluster_.member(replica->worker));
        continue;
      }
      RETURN_IF_ERROR(calls.CheckLive(shard));
      absl::Status failure =
          absl::UnavailableError(fmt::format("shard {} has no copy that can serve", shard));
      for (const auto& replica : calls.Live(shard)) {
        const absl::Status status = calls.CatchUp(shard, *replica);
        status.ok() ? ready.push_back(cluster_.member(replica->worker)) : void(failure = status);
      }
      if (ready.empty()) return failure;
    }
    return absl::OkStatus();
  }

  std::vector<Member*> Of(uint32_t shard) {
    const MutexLock lock(mutex_);
    return left_[shard];
  }

  // A worker that lost the first direction's files before the second's came has no base, though both
  // succeeded.
  absl::Status CheckBases(uint32_t shards, Stamp stamp) {
    for (uint32_t shard = 0; shard < shards; ++shard) {
      ShardRef base = cluster_.Ref(shard, source_.generation, source_.epoch);
      base.stamp = stamp;
      for (Member* member : Of(shard)) {
        if (const absl::Status status = member->worker->Check(base); !status.ok())
          RETURN_IF_ERROR(Lose(shard, *member, status));
      }
    }
    return absl::OkStatus();
  }

  // Fails if that was the shard's last.
  absl::Status Lose(uint32_t shard, Member& member, const absl::Status& cause) {
    if (IsUnreachable(cause)) member.NoteDown(cause);
    const MutexLock lock(mutex_);
    if (left_[shard] != std::vector{&member}) {
      std::erase(left_[shard], &member);
      return absl::OkStatus();
    }
    // These two say that the worker has restarted, but callers would blame the request.
    return absl::IsOutOfRange(cause) || absl::IsNotFound(cause) ? absl::UnavailableError(cause.message())
                                                                : cause;
  }

 private:
  const Cluster& cluster_;
  const Snapshot& source_;
  Mutex mutex_;
  std::vector<std::vector<Member*>> left_ ABSL_GUARDED_BY(mutex_);
};

class EditRouter final : public EditSink {
 public:
  EditRouter(const MergeSpec& spec, Participants& participants)
      : spec_(spec),
        participants_(participants),
        enough_(std::max<size_t>(kEditsForAllShards / spec.layout.shards, 1024)),
        shards_(spec.layout.shards) {}

  absl::Status Start(const Cluster& cluster, const Snapshot& source) {
    for (uint32_t shard = 0; shard < shards_.size(); ++shard) {
      MergeSpec spec = spec_;
      spec.from_nothing = shard >= source.layout.shards;
      const ShardRef ref = spec.from_nothing ? cluster.Ref(shard, source.generation, source.epoch)
                                             : cluster.Ref(source, shard);
      for (Member* member : participants_.Of(shard)) {
        auto stream = member->worker->StartMerge(ref, spec);
        if (!stream.ok()) RETURN_IF_ERROR(participants_.Lose(shard, *member, stream.status()));
        if (stream.ok()) shards_[shard].streams.emplace_back(member, *std::move(stream));
      }
    }
    return absl::OkStatus();
  }

  absl::Status Add(std::span<const Edge> deletes, std::span<const Edge> inserts) override {
    const bool forward = spec_.direction == Direction::kForward;
    if (shards_.size() == 1 || (forward && spec_.layout.copies)) {
      for (uint32_t shard = 0; shard < shards_.size(); ++shard)
        RETURN_IF_ERROR(Send(shard, deletes, inserts));
      return absl::OkStatus();
    }
    const auto home = [&](const Edge& edge) -> Shard& {
      return shards_[spec_.layout.ShardOf(forward ? edge.from : edge.to)];
    };
    for (const Edge& edge : deletes) home(edge).deletes.push_back(edge);
    for (const Edge& edge : inserts) home(edge).inserts.push_back(edge);
    return SendWaiting(enough_);
  }

  absl::Status AddTo(uint32_t shard, const Edge& edge, bool insert) override {
    std::vector<Edge>& waiting = insert ? shards_[shard].inserts : shards_[shard].deletes;
    waiting.push_back(edge);
    return waiting.size() < enough_ ? absl::OkStatus() : SendWaiting(enough_);
  }

  absl::StatusOr<std::vector<MergeCounts>> Finish() {
    RETURN_IF_ERROR(SendWaiting(1));
    std::vector<MergeCounts> all;
    for (uint32_t shard = 0; shard < shards_.size(); ++shard) {
      std::vector<MergeCounts> counts;
      RETURN_IF_ERROR(OnEach(shard, [&](MergeStream& stream) {
        ASSIGN_OR_RETURN(const MergeCounts one, stream.Finish());
        counts.push_back(one);
        return absl::OkStatus();
      }));
      if (counts.empty() || std::count(counts.begin(), counts.end(), counts[0]) != std::ssize(counts))
        return absl::DataLossError(fmt::format("the copies of shard {} differ", shard));
      all.push_back(counts[0]);
    }
    return all;
  }

 private:
  struct Shard {
    std::vector<std::pair<Member*, std::unique_ptr<MergeStream>>> streams;  // Null once it has failed.
    std::vector<Edge> deletes;
    std::vector<Edge> inserts;
  };

  absl::Status OnEach(uint32_t shard, absl::FunctionRef<absl::Status(MergeStream&)> call) {
    for (auto& [member, stream] : shards_[shard].streams) {
      const absl::Status status = stream != nullptr ? call(*stream) : absl::OkStatus();
      if (status.ok()) continue;
      stream = nullptr;
      RETURN_IF_ERROR(participants_.Lose(shard, *member, status));
    }
    return absl::OkStatus();
  }

  absl::Status Send(uint32_t shard, std::span<const Edge> deletes, std::span<const Edge> inserts) {
    return OnEach(shard, [&](MergeStream& stream) { return stream.Append(deletes, inserts); });
  }

  absl::Status SendWaiting(size_t least) {
    for (uint32_t shard = 0; shard < shards_.size(); ++shard) {
      Shard& waiting = shards_[shard];
      if (waiting.deletes.size() + waiting.inserts.size() < least) continue;
      RETURN_IF_ERROR(Send(shard, waiting.deletes, waiting.inserts));
      waiting.deletes.clear();
      waiting.inserts.clear();
    }
    return absl::OkStatus();
  }

  const MergeSpec spec_;
  Participants& participants_;
  const size_t enough_;
  std::vector<Shard> shards_;
};

}  // namespace

absl::StatusOr<std::vector<MergeCounts>> MergeShards(const Cluster& cluster, const Snapshot& source,
                                                     const Snapshot& target, Stamp stamp,
                                                     const EditSource& edits) {
  Participants participants(cluster, source);
  RETURN_IF_ERROR(participants.Gather(target));
  const auto merge = [&](Direction direction) -> absl::StatusOr<std::vector<MergeCounts>> {
    EditRouter router({direction, stamp, target.layout, target.catalog->statistics().type_predicate},
                      participants);
    RETURN_IF_ERROR(router.Start(cluster, source));
    RETURN_IF_ERROR(edits(direction, router));
    return router.Finish();
  };
  absl::StatusOr<std::vector<MergeCounts>> counts[2];
  ParallelFor(2, 2, [&](size_t direction) { counts[direction] = merge(static_cast<Direction>(direction)); });
  for (const auto& direction : counts) RETURN_IF_ERROR(direction.status());
  RETURN_IF_ERROR(participants.CheckBases(target.layout.shards, stamp));
  return std::move(counts[static_cast<int>(Direction::kForward)]);
}

}  // namespace diplo
