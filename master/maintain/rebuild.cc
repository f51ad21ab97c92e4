#include "master/maintain/rebuild.h"

#include "absl/container/flat_hash_map.h"
#include "absl/strings/cord.h"
#include "common/base/status_macros.h"
#include "master/catalog/history.h"
#include "master/load/start_generation.h"

namespace diplo {
namespace {

constexpr int kRoundsBeforeWritesWait = 3;
constexpr char kOvertaken[] = "diplo/overtaken";

// Does to `transaction`, in its own keys, what the writes between two versions did.
absl::Status CatchUp(const Snapshot& from, const Snapshot& to, Transaction& transaction) {
  if (to.generation != from.generation) {
    absl::Status error = absl::AbortedError("a load replaced the data meanwhile");
    error.SetPayload(kOvertaken, absl::Cord());
    return error;
  }
  absl::flat_hash_map<Edge, bool> inserted;
  for (uint32_t shard = 0; shard < to.layout.shards; ++shard) {
    for (const auto& change :
         to.history->Between(shard, from.totals.shards[shard].stamp, to.totals.shards[shard].stamp)) {
      for (const bool insert : {false, true}) {
        for (const Edge& edge : insert ? change->inserts : change->deletes) {
          if (to.layout.IsOwn(shard, edge.from, edge.predicate)) inserted[edge] = insert;
        }
      }
    }
  }
  std::vector<Edge> deletes;
  std::vector<Edge> inserts;
  for (const auto& [old, insert] : inserted) {
    Edge edge = old;
    for (Key* key : {&edge.from, &edge.predicate, &edge.to, &edge.graph}) {
      ASSIGN_OR_RETURN(const Term term, to.TermOf(*key));
      ASSIGN_OR_RETURN(*key, transaction.Intern(term.view()));
    }
    (insert ? inserts : deletes).push_back(edge);
  }
  return transaction.Change(std::move(deletes), std::move(inserts));
}

}  // namespace

bool IsOvertaken(const absl::Status& status) { return status.GetPayload(kOvertaken).has_value(); }

absl::Status Rebuild(SingleWriter& writer, const LoadContext& context, const BulkProgress& progress,
                     const LayoutDesign* design) {
  std::shared_ptr<const Snapshot> seen = writer.Current();
  if (seen->generation == 0 && design == nullptr) return absl::OkStatus();
  Transaction transaction(context.cluster, context.log, seen);
  {
    ASSIGN_OR_RETURN(const std::unique_ptr<BulkLoader> loader,
                     BulkLoader::Open(context.store, context.memory));
    if (progress.report) progress.report("reading", 0);
    RETURN_IF_ERROR(context.read(*seen, {GraphScope::Kind::kAll}, progress.cancellation, loader->sinks()));
    RETURN_IF_ERROR(StartGeneration(context, transaction, *loader, progress, design));
  }
  for (int round = 0; round < kRoundsBeforeWritesWait; ++round) {
    std::shared_ptr<const Snapshot> now = writer.Current();
    RETURN_IF_ERROR(CatchUp(*seen, *now, transaction));
    seen = std::move(now);
  }
  return writer.Adopt(transaction, [&](const Snapshot& head) {
    RETURN_IF_ERROR(CatchUp(*seen, head, transaction));
    if (design != nullptr) context.layout.Overrule();
    return transaction.CopyGraphs(head);
  });
}

}  // namespace diplo
