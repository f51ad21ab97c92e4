#include "master/cluster/replica_load.h"

#include <vector>

#include "common/base/status_macros.h"

namespace diplo {

class ReplicaLoad::Stream final : public EdgeStream {
 public:
  Stream(ReplicaLoad& load, uint32_t shard) : load_(load), shard_(shard) {}

  void Add(Member& member, std::unique_ptr<EdgeStream> stream) {
    streams_.emplace_back(&member, std::move(stream));
  }

  absl::Status Append(std::span<const Edge> edges) override {
    return OnEach([&](EdgeStream& stream) { return stream.Append(edges); });
  }

  absl::Status Finish() override {
    return OnEach([](EdgeStream& stream) { return stream.Finish(); });
  }

 private:
  absl::Status OnEach(absl::FunctionRef<absl::Status(EdgeStream&)> call) {
    for (auto& [member, stream] : streams_) {
      const absl::Status status = stream != nullptr ? call(*stream) : absl::OkStatus();
      if (status.ok()) continue;
      stream = nullptr;
      RETURN_IF_ERROR(load_.Lose(shard_, *member, status));
    }
    return absl::OkStatus();
  }

  ReplicaLoad& load_;
  const uint32_t shard_;
  std::vector<std::pair<Member*, std::unique_ptr<EdgeStream>>> streams_;
};

absl::StatusOr<std::unique_ptr<EdgeStream>> ReplicaLoad::Start(uint32_t shard, const LoadSpec& spec) {
  MutexLock lock(mutex_);
  const std::vector<uint32_t> workers = left_.holders[shard];
  lock.unlock();
  auto all = std::make_unique<Stream>(*this, shard);
  for (const uint32_t worker : workers) {
    Member& member = *cluster_.member(worker);
    absl::StatusOr<std::unique_ptr<EdgeStream>> stream =
        member.up() || cluster_.is_embedded() || workers.size() == 1
            ? member.worker->StartLoad(cluster_.Ref(shard, generation_, epoch_), spec)
            : absl::UnavailableError("the worker at " + member.address + " is down");
    if (stream.ok()) {
      all->Add(member, *std::move(stream));
    } else {
      RETURN_IF_ERROR(Lose(shard, member, stream.status()));
    }
  }
  return all;
}

absl::Status ReplicaLoad::Lose(uint32_t shard, Member& member, const absl::Status& cause) {
  if (IsUnreachable(cause)) member.NoteDown(cause);
  const MutexLock lock(mutex_);
  std::vector<uint32_t>& left = left_.holders[shard];
  if (left == std::vector{member.number}) return cause;
  std::erase(left, member.number);
  return absl::OkStatus();
}

}  // namespace diplo
