#include "master/maintain/rearrange.h"

#include <algorithm>
#include <bit>
#include <map>

#include "common/base/status_macros.h"
#include "master/catalog/replica_map.h"
#include "master/load/edge_set.h"
#include "master/load/staged_write.h"
#include "master/maintain/edge_reader.h"
#include "partitioner/buckets.h"
#include "partitioner/choose_layout.h"
#include "partitioner/layout_change.h"

namespace diplo {
namespace {

constexpr size_t kSubjectsAtOnce = size_t{1} << 15;

Layout LayoutFor(const LayoutDesign& design, const Layout& old) {
  Layout layout = WithShards(old, design.shards);
  layout.copies = layout.shards > 1 && Reach::CountPositions(design.molecules) > 0;
  return layout;
}

bool LeavesShardsAlone(const LayoutDesign& design, const Snapshot& snapshot) {
  if (design.shards != snapshot.layout.shards) return false;
  if (LayoutFor(design, snapshot.layout).copies != snapshot.layout.copies) return false;
  return !snapshot.layout.copies || Reach::AreSame(design.molecules, snapshot.design().molecules);
}

// Data may outgrow the budget of a layout that it has, and that layout must still be able to shrink.
absl::Status CheckNewCopies(const LayoutDesign& design, const Snapshot& old, const Totals& totals) {
  return AsksForMore(design, old.design()) ? CheckBudget(design, totals.copied_quads, totals.quads())
                                           : absl::OkStatus();
}

// Old shards stay where they are, and new ones go to the workers that have least.
absl::StatusOr<std::shared_ptr<ReplicaMap>> PlaceShards(const LayoutDesign& design, const Snapshot& old,
                                                        const Cluster& cluster) {
  auto replicas = std::make_shared<ReplicaMap>(*old.replicas, design.shards,
                                               design.replicas.value_or(old.replicas->wanted()));
  if (design.shards <= old.layout.shards) return replicas;
  // It waits for workers that are just coming back, and fails if too many are down.
  RETURN_IF_ERROR(cluster.Place(1, replicas->wanted()).status());
  std::map<uint32_t, Presence> presence;
  for (const Member* member : cluster.members())
    presence[member->number] = member->PresenceAfter(cluster.config().replace_after);
  ReplicaPlan plan = replicas->plan();
  const ReplicaPlan even = Rebalance(plan, presence);
  for (uint32_t shard = old.layout.shards; shard < design.shards; ++shard) {
    if (even.holders[shard].empty()) return absl::UnavailableError("no worker is up");
    plan.holders[shard] = even.holders[shard];
  }
  replicas->Set(plan);
  return replicas;
}

// The number of replicas is stored with their places.
BuiltLayout BuiltTo(LayoutDesign design, Layout layout, std::vector<uint64_t> copies_at) {
  design.replicas.reset();
  return {std::move(design), std::move(layout), std::move(copies_at)};
}

absl::Status ChangeDesign(const LayoutDesign& design, Transaction& transaction, const Cluster& cluster) {
  const std::shared_ptr<const Snapshot> old = transaction.snapshot();
  RETURN_IF_ERROR(CheckNewCopies(design, *old, old->totals));
  ASSIGN_OR_RETURN(std::shared_ptr<ReplicaMap> replicas, PlaceShards(design, *old, cluster));
  return transaction.Rearrange(
      {std::make_shared<BuiltLayout>(BuiltTo(design, old->layout, old->built->copies_at)), old->reach,
       std::move(replicas)},
      nullptr);
}

// Gives keys to the IRIs that the design names, since data with them may come later.
absl::StatusOr<std::shared_ptr<const Reach>> InternReach(const Molecules& molecules,
                                                         Transaction& transaction) {
  absl::Status status;
  auto reach = std::make_shared<const Reach>(molecules, [&](std::string_view iri) {
    const absl::StatusOr<Key> key = transaction.Intern({TermKind::kIri, iri, {}});
    status.Update(key.status());
    return key.value_or(kUnbound);
  });
  RETURN_IF_ERROR(status);
  return reach;
}

// One attempt at a change that the shards take part in.
class Rearranger {
 public:
  Rearranger(const LayoutDesign& design, Layout layout, std::shared_ptr<const Reach> reach, Attempt& attempt)
      : attempt_(attempt),
        design_(design),
        old_(attempt.transaction.snapshot()),
        layout_(std::move(layout)),
        reach_(std::move(reach)),
        reader_(attempt.context.cluster, *old_, attempt.progress.cancellation),
        data_{.class_ends = old_->keys->classes().Ends(), .memory = attempt.context.memory},
        change_(old_->layout, layout_, reach_.get(), data_),
        totals_(old_->totals),
        molecules_(attempt.context.store.staging(), attempt.context.memory / 2, layout_,
                   /*lists_graphs=*/false) {
    data_.look_up = [this](Key predicate, Key object, const DraftData::Visitor& visit) {
      return reader_.Triples(predicate, object, [&](std::span<const Edge> edges) {
        visit(edges);
        return absl::OkStatus();
      });
    };
    data_.scan = [this](const DraftData::Visitor& visit) { return data_.look_up(kUnbound, kUnbound, visit); };
  }

  absl::Status Run() {
    RETURN_IF_ERROR(attempt_.progress.Report("placing molecules", 0));
    RETURN_IF_ERROR(ReadMarks());
    RETURN_IF_ERROR(change_.Plan());
    TakeOverCounts();
    RETURN_IF_ERROR(ReadMolecules());
    RETURN_IF_ERROR(CheckNewCopies(design_, *old_, totals_));
    if (layout_.shards != old_->layout.shards) RETURN_IF_ERROR(ReadListings());
    ASSIGN_OR_RETURN(sorted_, molecules_.Sort());
    ASSIGN_OR_RETURN(std::shared_ptr<ReplicaMap> replicas,
                     PlaceShards(design_, *old_, attempt_.context.cluster));
    return attempt_.transaction.Rearrange(
        {std::make_shared<BuiltLayout>(BuiltTo(design_, layout_, copies_at_)), reach_, std::move(replicas),
         totals_},
        [this](Direction direction, EditSink& sink) { return Send(direction, sink); });
  }

 private:
  absl::Status Damaged(std::string_view how) const { return attempt_.context.local.Damaged(how); }

  absl::Status ReadMarks() {
    for (uint32_t shard = 0; old_->layout.copies && shard < old_->layout.shards; ++shard) {
      RETURN_IF_ERROR(reader_.Marks(shard, [&](std::span<const Edge> marks) {
        for (const Edge& mark : marks) {
          const ClassId id = mark.from.class_id();
          if (!mark.from.is_node() || id >= data_.class_ends.size() ||
              mark.from.instance() >= data_.class_ends[id].instance() || mark.to < IntegerKey(0) ||
              mark.to >= IntegerKey(Reach::kMaxPositions))
            return Damaged("a shard marks a subject or a position that does not exist");
          change_.NoteMark(shard, mark);
        }
        return absl::OkStatus();
      }));
    }
    return absl::OkStatus();
  }

  // A path that both layouts have keeps its count of copied triples, so that its copies need not be read.
  void TakeOverCounts() {
    if (reach_ == nullptr) return;
    std::map<std::string, uint64_t> known;
    if (old_->layout.copies && old_->layout.shards == layout_.shards &&
        design_.molecules.strategy != Strategy::kScope) {
      const std::vector<uint64_t>& counts = old_->built->copies_at;
      for (size_t number = 0; number < std::min(counts.size(), old_->reach->positions().size()); ++number)
        known[old_->reach->positions()[number].description] = counts[number];
    }
    for (const Reach::Position& position : reach_->positions()) {
      const auto found = known.find(position.description);
      if (found == known.end()) uncounted_.push_back(copies_at_.size());
      copies_at_.push_back(found != known.end() ? found->second : 0);
    }
  }

  absl::Status ReadMolecules() {
    totals_.shards.resize(std::max(old_->layout.shards, layout_.shards));
    std::vector<std::vector<Key>> waiting(old_->layout.shards);
    const auto read = [&](uint32_t shard) {
      return reader_.Molecules(shard, std::exchange(waiting[shard], {}),
                               [&](std::span<const Edge> edges) { return Take(edges); });
    };
    const size_t enough = std::max(kSubjectsAtOnce / waiting.size(), kBatchRows);
    RETURN_IF_ERROR(change_.ForEachConcerned([&](Key subject) {
      const auto counts_at = [&](size_t position) { return change_.CopiesAt(subject, position) != 0; };
      if (!change_.Changes(subject) && std::none_of(uncounted_.begin(), uncounted_.end(), counts_at))
        return absl::OkStatus();
      const uint32_t home = old_->layout.ShardOf(subject);
      waiting[home].push_back(subject);
      if (waiting[home].size() < enough) return absl::OkStatus();
      RETURN_IF_ERROR(attempt_.progress.Report(
          "reading", static_cast<double>(molecules_.size()) / static_cast<double>(totals_.quads() + 1)));
      return read(home);
    }));
    for (uint32_t shard = 0; shard < waiting.size(); ++shard) RETURN_IF_ERROR(read(shard));
    totals_.shards.resize(layout_.shards);
    return totals_.quads() == old_->totals.quads() ? absl::OkStatus()
                                                   : Damaged("it has the wrong count for a shard");
  }

  // Counts the edges under the new layout, and keeps those that some shard gains or loses.
  absl::Status Take(std::span<const Edge> edges) {
    for (const Edge& edge : edges) {
      for (const size_t position : uncounted_)
        copies_at_[position] += std::popcount(change_.CopiesAt(edge.from, position));
      if (!change_.Changes(edge.from)) continue;
      --totals_.shards[old_->layout.ShardOf(edge.from)].quads;
      ++totals_.shards[layout_.ShardOf(edge.from)].quads;
      totals_.copied_quads += std::popcount(change_.CopiesAfter(edge.from));
      totals_.copied_quads -= std::popcount(change_.CopiesBefore(edge.from));
      RETURN_IF_ERROR(molecules_.Add(edge));
    }
    return absl::OkStatus();
  }

  // A graph may list a subject that no longer has a quad in it. Were that entry left at the old home, a copy
  // there could later match beside the original. So the entries are read, and not derived from the quads.
  absl::Status ReadListings() {
    for (uint32_t shard = 0; shard < old_->layout.shards; ++shard) {
      RETURN_IF_ERROR(reader_.Listings(shard, [&](std::span<const Edge> entries) {
        for (const Edge& entry : entries) {
          if (change_.Moves(entry.from)) RETURN_IF_ERROR(molecules_.Add(entry));
        }
        return absl::OkStatus();
      }));
    }
    return absl::OkStatus();
  }

  absl::Status Send(Direction direction, EditSink& sink) {
    const bool forward = direction == Direction::kForward;
    if (!forward && layout_.shards == old_->layout.shards) return absl::OkStatus();
    const auto emit = [&](uint32_t shard, const Edge& edge, bool insert) {
      return sink.AddTo(shard, edge, insert);
    };
    LayoutChange::Cursor marks;
    Key block = kUnbound;
    RETURN_IF_ERROR(MergeEdges(sorted_, direction, [&](std::span<const Edge> edges, double done) {
      for (const Edge& edge : edges) {
        if (forward && edge.predicate == kInGraph) continue;
        // In a block, the marks come before all other edges.
        if (forward && layout_.BlockOf(edge.from) != block)
          RETURN_IF_ERROR(change_.RouteMarks(block = layout_.BlockOf(edge.from), marks, emit));
        RETURN_IF_ERROR(change_.Route(direction, edge, emit));
      }
      return forward ? attempt_.progress.Report("building molecules", done) : absl::OkStatus();
    }));
    return forward ? change_.RouteMarks(EdgeOrder::kInlineBlock, marks, emit) : absl::OkStatus();
  }

  Attempt& attempt_;
  const LayoutDesign& design_;
  const std::shared_ptr<const Snapshot> old_;
  const Layout layout_;
  const std::shared_ptr<const Reach> reach_;  // Null unless the new layout has copies.
  const EdgeReader reader_;
  DraftData data_;
  LayoutChange change_;
  Totals totals_;
  std::vector<uint64_t> copies_at_;
  std::vector<size_t> uncounted_;  // The positions whose entry in `copies_at_` is counted anew.
  EdgeSet molecules_;              // Of the subjects whose home or copies differ.
  SortedEdges sorted_;
};

absl::Status ChangeShards(const LayoutDesign& design, Attempt& attempt) {
  Layout layout = LayoutFor(design, attempt.transaction.snapshot()->layout);
  std::shared_ptr<const Reach> reach;
  if (layout.copies) {
    ASSIGN_OR_RETURN(reach, InternReach(design.molecules, attempt.transaction));
  }
  return Rearranger(design, std::move(layout), std::move(reach), attempt).Run();
}

}  // namespace

absl::Status Rearrange(Generation generation, const LayoutDesign& design, SingleWriter& writer,
                       const LoadContext& context, const BulkProgress& progress) {
  constexpr char kWork[] = "the change of layout";
  ASSIGN_OR_RETURN(Gate::Pass turn,
                   context.large_writes.Enter(Gate::Mode::kAlone, progress.cancellation, kWork));
  ASSIGN_OR_RETURN(const Gate::Pass replicas_stay,
                   context.cluster.replica_gate().Enter(Gate::Mode::kTogether, progress.cancellation, kWork));
  const bool only_design = LeavesShardsAlone(design, *writer.Current());
  const auto body = [&](Attempt& attempt) {
    if (attempt.transaction.snapshot()->generation != generation) return OvertakenError();
    return only_design ? ChangeDesign(design, attempt.transaction, context.cluster)
                       : ChangeShards(design, attempt);
  };
  const LargeWrite write{.progress = progress, .body = body};
  return (only_design ? WriteExclusively(write, /*small_only=*/true, writer, context)
                      : WriteAnySize(write, std::move(turn), writer, context))
      .status();
}

}  // namespace diplo
