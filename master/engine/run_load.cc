#include "master/engine/run_load.h"

#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "master/cluster/shard_calls.h"
#include "master/engine/retries.h"
#include "master/load/replace.h"

namespace diplo {
namespace {

// A StoredResult.
struct LoadResult {
  uint64_t read = 0;
  uint64_t kept = 0;
  uint64_t removed = 0;
  uint64_t created_graph = 0;  // 1 or 0.
  uint64_t content = 0;        // A digest, if the load has an id.
};

class LoadRunner {
 public:
  LoadRunner(const QuadFeed& feed, const LoadOptions& options, const GuardCheck& guard,
             Leadership& leadership)
      : feed_(feed), options_(options), guard_(guard), leadership_(leadership), context_(*leadership.loads) {}

  absl::StatusOr<LoadSummary> Run() {
    ASSIGN_OR_RETURN(std::optional<WriteOutcome> outcome, CheckBeforeReading());
    if (outcome) {
      QuadDigester digester;
      ASSIGN_OR_RETURN(result_.content, DigestOfLoad(feed_, options_, digester));
    } else {
      ASSIGN_OR_RETURN(outcome, ReadAndWrite());
    }
    // It is that of an earlier load if this one is a retry.
    const auto stored = outcome->result.As<LoadResult>();
    if (stored.content != result_.content) return ReusedIdError(options_.id);
    return LoadSummary{stored.read,    outcome->total - stored.kept, outcome->total, outcome->version,
                       stored.removed, stored.created_graph != 0};
  }

 private:
  // Spares the reading of a load that would be refused. Gives the outcome of an earlier load with the same
  // id.
  absl::StatusOr<std::optional<WriteOutcome>> CheckBeforeReading() {
    if (!options_.id.empty() || options_.guard.check) {
      const auto check = [&](Transaction& transaction, StoredResult&) {
        RETURN_IF_ERROR(guard_(*transaction.snapshot()));
        return TooLargeError();  // So that nothing commits.
      };
      absl::StatusOr<WriteOutcome> earlier =
          leadership_.writer->Write(IdOfLoad(options_), check, options_.cancellation);
      if (!IsTooLarge(earlier.status())) return earlier;
    }
    const std::shared_ptr<const Snapshot> now = leadership_.writer->Current();
    if (now->generation == 0 || (options_.replaced && options_.replaced->kind == GraphChoice::Kind::kAll))
      RETURN_IF_ERROR(ShardCalls(context_.cluster, *now).CheckHealth());
    return std::nullopt;
  }

  absl::StatusOr<WriteOutcome> ReadAndWrite() {
    Gate::Pass turn;
    const auto await_turn = [&] {
      ASSIGN_OR_RETURN(turn,
                       context_.large_writes.Enter(Gate::Mode::kAlone, options_.cancellation, "the load"));
      return absl::OkStatus();
    };
    NewQuads added(context_, {context_.memory, CoreCount(), NewBlankPrefixOfLoad(context_.log), await_turn});
    if (options_.id.empty()) {
      RETURN_IF_ERROR(feed_(added.sinks()));
    } else {
      QuadDigester digester(added.sinks());
      ASSIGN_OR_RETURN(result_.content, DigestOfLoad(feed_, options_, digester));
    }
    result_.read = added.size();

    const LargeWrite write{.id = IdOfLoad(options_),
                           .progress = {options_.progress, options_.cancellation},
                           .body = [&](Attempt& attempt) { return Apply(added, attempt); },
                           .before = [&](const Snapshot& head) { return Before(head); },
                           .after =
                               [&](Transaction& transaction, const Claims& claims, StoredResult& stored) {
                                 result_.removed = removed_ ? *removed_ + claims.more_emptied : quads_before_;
                                 result_.kept = quads_before_ - result_.removed;
                                 stored = StoredResult::Of(result_);
                                 return options_.values
                                            ? options_.values(context_.local, transaction.values())
                                            : absl::OkStatus();
                               }};
    return leadership_.Write(write, std::move(turn));
  }

  absl::Status Apply(NewQuads& added, Attempt& attempt) {
    Replacement replacement{.drop = true, .added = &added};
    if (options_.created != nullptr) replacement.created = *options_.created;
    if (const auto& replaced = options_.replaced; replaced && replaced->kind == GraphChoice::Kind::kNamed) {
      ASSIGN_OR_RETURN(replacement.emptied, ScopeToEmpty(replaced->iri, attempt));
    } else if (replaced) {
      replacement.emptied = {replaced->kind == GraphChoice::Kind::kAll ? GraphScope::Kind::kAll
                                                                       : GraphScope::Kind::kDefault};
    }
    ASSIGN_OR_RETURN(removed_, Replace(replacement, attempt));
    return absl::OkStatus();
  }

  absl::Status Before(const Snapshot& head) {
    RETURN_IF_ERROR(guard_(head));
    quads_before_ = head.totals.quads();
    if (options_.created == nullptr || options_.created->empty()) return absl::OkStatus();
    ASSIGN_OR_RETURN(const std::optional<GraphScope> known,
                     ScopeOfGraph(head, options_.created->front().text));
    result_.created_graph = known ? 0 : 1;
    return absl::OkStatus();
  }

  const QuadFeed& feed_;
  const LoadOptions& options_;
  const GuardCheck& guard_;
  Leadership& leadership_;
  const LoadContext& context_;
  LoadResult result_;
  uint64_t quads_before_ = 0;
  std::optional<uint64_t> removed_;  // As Replace gives it.
};

}  // namespace

absl::StatusOr<LoadSummary> RunLoad(const QuadFeed& feed, const LoadOptions& options, const GuardCheck& guard,
                                    Leadership& leadership) {
  return LoadRunner(feed, options, guard, leadership).Run();
}

}  // namespace diplo
