#include "master/load/merge_edits.h"

#include <algorithm>
#include <atomic>

#include "common/base/status_macros.h"
#include "master/catalog/template_learner.h"
#include "master/catalog/template_tracker.h"

namespace diplo {
namespace {

// One direction of a merge.
class EditStream {
 public:
  EditStream(Direction direction, const Layout& layout, Key type_predicate, bool deletes_exist)
      : deleted(direction, type_predicate),
        inserted(direction, type_predicate),
        direction_(direction),
        order_(layout),
        deletes_exist_(deletes_exist) {}

  absl::Status Run(const SortedEdges& all_deletes, const SortedEdges& all_inserts, EditSink& sink,
                   absl::FunctionRef<absl::Status(double)> report) {
    RunMerger more_deletes(all_deletes, direction_);
    RunMerger more_inserts(all_inserts, direction_);
    for (std::span<const Edge> deletes, inserts;;) {
      if (deletes.empty()) {
        ASSIGN_OR_RETURN(deletes, more_deletes.Next());
      }
      if (inserts.empty()) {
        ASSIGN_OR_RETURN(inserts, more_inserts.Next());
        CountSubjectsOfGraphs(inserts);
      }
      if (deletes.empty() && inserts.empty()) return absl::OkStatus();
      if (deletes.empty() || inserts.empty()) {
        RETURN_IF_ERROR(Send(std::exchange(deletes, {}), std::exchange(inserts, {}), sink));
      } else {
        Compare(deletes, inserts);
        RETURN_IF_ERROR(Send(only_deleted_, only_inserted_, sink));
      }
      RETURN_IF_ERROR(report(std::min(more_deletes.done(), more_inserts.done())));
    }
  }

  TemplateLearner deleted;
  TemplateLearner inserted;
  uint64_t deletes_sent = 0;
  uint64_t inserts_sent = 0;
  GraphSizes subjects;  // Of each graph, among all inserts.

 private:
  void CountSubjectsOfGraphs(std::span<const Edge> inserts) {
    if (direction_ == Direction::kForward) return;
    for (auto edge = inserts.begin(); edge != inserts.end(); ++edge) {
      if (edge->predicate != kInGraph) continue;
      const auto end = std::find_if(edge, inserts.end(), [&](const Edge& one) {
        return one.from != edge->from || one.predicate != kInGraph;
      });
      subjects[edge->from] += end - edge;
      edge = end - 1;
    }
  }

  // Takes edges from both until one is empty.
  void Compare(std::span<const Edge>& deletes, std::span<const Edge>& inserts) {
    only_deleted_.clear();
    only_inserted_.clear();
    size_t gone = 0;
    size_t come = 0;
    while (gone < deletes.size() && come < inserts.size()) {
      if (deletes[gone] == inserts[come]) {
        ++gone;
        deletes_exist_ ? void(++come) : only_inserted_.push_back(inserts[come++]);
      } else {
        order_(deletes[gone], inserts[come]) ? only_deleted_.push_back(deletes[gone++])
                                             : only_inserted_.push_back(inserts[come++]);
      }
    }
    deletes = deletes.subspan(gone);
    inserts = inserts.subspan(come);
  }

  absl::Status Send(std::span<const Edge> deletes, std::span<const Edge> inserts, EditSink& sink) {
    if (deletes.empty() && inserts.empty()) return absl::OkStatus();
    deleted.Add(deletes);
    inserted.Add(inserts);
    deletes_sent += deletes.size();
    inserts_sent += inserts.size();
    return sink.Add(deletes, inserts);
  }

  const Direction direction_;
  const EdgeOrder order_;
  const bool deletes_exist_;
  std::vector<Edge> only_deleted_;
  std::vector<Edge> only_inserted_;
};

LearntEdits Learnt(TemplateLearner& forward, TemplateLearner& backward, uint64_t effective, uint64_t sent) {
  LearntEdits learnt{.share_effective =
                         sent > 0 ? static_cast<double>(effective) / static_cast<double>(sent) : 0};
  GraphList graphs;
  TemplateLearner::Combine(forward, backward, learnt.statistics, graphs);
  return learnt;
}

absl::Status AddToJournal(const SortedEdges& edges, bool insert, Journal& journal) {
  for (const SortedRun& run : edges.runs)
    RETURN_IF_ERROR(
        journal.AddPieces(edges.file, run.edges[static_cast<int>(Direction::kForward)], run.quads, insert));
  return absl::OkStatus();
}

}  // namespace

absl::Status MergeEdits(const SortedEdges& deletes, const SortedEdges& inserts, const Edits& edits,
                        Attempt& attempt) {
  Transaction& transaction = attempt.transaction;
  const std::shared_ptr<const Snapshot> before = transaction.snapshot();
  RETURN_IF_ERROR(FindTypePredicate(*before));
  const Key type_predicate = before->tracker->type_predicate();
  EditStream forward(Direction::kForward, before->layout, type_predicate, edits.deletes_exist);
  EditStream backward(Direction::kBackward, before->layout, type_predicate, edits.deletes_exist);

  std::atomic<double> done[2] = {0, 0};
  const auto send = [&](Direction direction, EditSink& sink) {
    return (direction == Direction::kForward ? forward : backward)
        .Run(deletes, inserts, sink, [&](double share) {
          done[static_cast<int>(direction)] = share;
          return attempt.progress.Report("building molecules", (done[0] + done[1]) / 2);
        });
  };
  GraphChanges graphs;
  absl::Status status;
  RETURN_IF_ERROR(transaction.Merge(send, [&](const MergeCounts& counts) {
    MergeReport report{Learnt(forward.deleted, backward.deleted, counts.deleted.own, forward.deletes_sent),
                       Learnt(forward.inserted, backward.inserted, counts.inserted.own, forward.inserts_sent),
                       edits.moved, std::move(backward.subjects)};
    for (auto& [name, subjects] : report.graph_sizes) {
      graphs.emplace_hint(graphs.end(), name, true);
      if (edits.emptied && edits.emptied->Includes(name)) continue;
      const absl::StatusOr<std::optional<uint64_t>> had = before->graphs.Find(name);
      status.Update(had.status());
      subjects += had.value_or(std::nullopt).value_or(0);
    }
    return report;
  }));
  RETURN_IF_ERROR(status);
  RETURN_IF_ERROR(AddToJournal(deletes, /*insert=*/false, transaction.merged_edits()));
  RETURN_IF_ERROR(AddToJournal(inserts, /*insert=*/true, transaction.merged_edits()));
  RETURN_IF_ERROR(transaction.ChangeGraphs(graphs));
  if (!before->layout.copies || forward.inserts_sent == 0) return absl::OkStatus();

  return MergeEdges(inserts, Direction::kForward, [&](std::span<const Edge> edges, double share) {
    RETURN_IF_ERROR(attempt.progress.Report("placing molecules", share));
    RETURN_IF_ERROR(transaction.ExtendCopies(edges));
    return FoldIfDue(attempt);
  });
}

}  // namespace diplo
