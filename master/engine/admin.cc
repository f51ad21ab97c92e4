#include "master/engine/admin.h"

#include "common/base/status_macros.h"
#include "common/base/usage.h"
#include "master/cluster/shard_calls.h"
#include "master/engine/core.h"
#include "master/engine/verify.h"
#include "master/search/build_word_index.h"
#include "master/search/searchable.h"
#include "master/sparql/parser.h"

namespace diplo {
namespace {

class EngineAdmin final : public Admin {
 public:
  explicit EngineAdmin(EngineCore& core) : core_(core) {}

  DatabaseStatus Status() override {
    const std::shared_ptr<const Snapshot> snapshot = ReadBriefly().value_or(core_.role->Latest());
    DatabaseStatus status =
        snapshot != nullptr ? DescribeDatabase(*snapshot, *core_.cluster) : DatabaseStatus();
    status.masters = core_.role->masters();
    status.epoch = core_.role->epoch();
    status.problem = std::string(core_.role->trouble().message());
    std::string write_problem(core_.store->trouble().message());
    if (write_problem.empty() && core_.cluster->is_embedded())
      write_problem = core_.cluster->member(0)->write_problem();
    status.writes_failing = !write_problem.empty();
    if (status.problem.empty() && status.writes_failing)
      status.problem = "writes are failing: " + write_problem;
    if (const std::shared_ptr<Leadership> leadership = core_.role->Leading()) {
      std::tie(status.phase, status.done) = leadership->maintainer->Progress();
      status.maintenance = leadership->maintainer->Chores();
    }
    status.maintenance.push_back(core_.searches->status());
    if (const std::optional<double> done = core_.searches->done())
      std::tie(status.phase, status.done) = std::pair(kIndexingWords, *done);
    return status;
  }

  MemoryUse memory_use() const override { return {core_.cache.bytes(), core_.query_memory.used}; }

  absl::Status Health() override {
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, ReadBriefly());
    return ShardCalls(*core_.cluster, *snapshot).CheckHealth();
  }

  absl::StatusOr<StoredBytes> Measure() override {
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, core_.role->Read(nullptr));
    StoredBytes bytes{.master = FolderBytes(core_.store->folder())};
    for (Member* member : core_.cluster->members()) {
      const absl::StatusOr<uint64_t> stored = member->up() ? member->worker->StoredBytes() : 0;
      if (IsUnreachable(stored.status())) {
        member->NoteDown(stored.status());
        continue;
      }
      RETURN_IF_ERROR(stored.status());
      bytes.workers += *stored;
    }
    for (const auto& segment : snapshot->keys->segments()) {
      ASSIGN_OR_RETURN(const std::shared_ptr<const WordIndex> words, snapshot->words->IndexOf(segment));
      ASSIGN_OR_RETURN(const uint64_t size, words != nullptr ? words->CountBytes() : 0);
      bytes.words += size;
    }
    return bytes;
  }

  absl::StatusOr<LayoutDesign> Design() override {
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, core_.role->Read(nullptr));
    return snapshot->design();
  }

  absl::StatusOr<QueryWishes> Wishes(std::string_view query, const QueryOptions& options) override {
    ASSIGN_OR_RETURN(const sparql::Query parsed, sparql::ParseQuery(query, options.base));
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, core_.role->Read(options.cancellation));
    return FindWishes(parsed, *snapshot, core_.options.config, *core_.searches, core_.memory.work,
                      options.cancellation);
  }

  absl::StatusOr<uint64_t> CountCopies(const Molecules& molecules,
                                       const Cancellation* cancellation) override {
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, core_.role->Read(cancellation));
    return diplo::CountCopies(molecules, *snapshot, *core_.cluster, core_.memory.work, cancellation);
  }

  absl::StatusOr<LayoutStatus> DescribeLayout() override {
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, core_.role->Read(nullptr));
    ASSIGN_OR_RETURN(LayoutStatus status, diplo::DescribeLayout(*snapshot));
    if (const std::shared_ptr<Leadership> leadership = core_.role->Leading()) {
      status.steps = leadership->maintainer->tuner().Steps();
      std::tie(status.phase, status.done) = leadership->maintainer->Progress();
    }
    return status;
  }

  absl::Status ApplyLayout(const LayoutConfig& layout, const Cancellation* cancellation) override {
    return core_.Maintaining(
        [&](Maintainer& maintainer) { return maintainer.ApplyLayout(layout, cancellation); });
  }
  absl::Status EndPeriod() override {
    return core_.Maintaining([](Maintainer& maintainer) { return maintainer.EndPeriod(); });
  }
  absl::Status Fold() override {
    return core_.Maintaining([](Maintainer& maintainer) { return maintainer.deltas().Fold(); });
  }
  absl::Status Compact(const Cancellation* cancellation) override {
    return core_.Maintaining([&](Maintainer& maintainer) { return maintainer.Compact(cancellation); });
  }
  absl::Status Maintain() override {
    return core_.Maintaining([](Maintainer& maintainer) { return maintainer.DoWhatIsDue(); });
  }
  absl::Status Verify(const Cancellation* cancellation) override {
    ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> snapshot, core_.role->Read(cancellation));
    return VerifySnapshot(*snapshot, *core_.store, *core_.cluster, core_.memory.work, cancellation);
  }

 private:
  // For those who would rather know that there is no leader than wait for one.
  absl::StatusOr<std::shared_ptr<const Snapshot>> ReadBriefly() {
    const Cancellation soon{.deadline = Cancellation::Clock::now() + std::chrono::milliseconds(500)};
    return core_.role->Read(&soon);
  }

  EngineCore& core_;
};

}  // namespace

std::unique_ptr<Admin> MakeAdmin(EngineCore& core) { return std::make_unique<EngineAdmin>(core); }

}  // namespace diplo
