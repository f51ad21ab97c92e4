#include "master/load/replace.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <deque>

#include "common/base/status_macros.h"
#include "master/cluster/shard_calls.h"
#include "master/load/start_generation.h"

namespace diplo {
namespace {

using Kind = GraphScope::Kind;
using OwnedQuad = std::array<Term, 4>;

// A change costs about this many times as much for each quad as a rebuild, its fold included.
constexpr uint64_t kCostOfChange = 16;
constexpr uint64_t kAlwaysSmall = 1000;
// A load also holds its terms as text.
constexpr size_t kBytesOfLoaded = 2 * kBytesOfChange;

// How much may still be taken before a change is no longer small.
struct Allowance {
  std::atomic<int64_t> quads;
  std::atomic<int64_t> bytes;

  bool spent() const {
    return quads.load(std::memory_order_relaxed) < 0 || bytes.load(std::memory_order_relaxed) < 0;
  }
};

TermView Relabel(const TermView& term, const std::string& prefix, std::string& label) {
  if (term.kind != TermKind::kBlank) return term;
  return {TermKind::kBlank, label.assign(prefix).append(term.text), {}};
}

// Counts quads, sets their blank nodes apart, and keeps copies for as long as the allowance lasts. It passes
// them on to `next`; without one, it stops when the allowance is spent.
class alignas(64) Collector final : public QuadSink {
 public:
  Collector(QuadSink* next, std::string prefix, Allowance& allowance)
      : next_(next), prefix_(std::move(prefix)), allowance_(allowance) {}

  absl::Status Add(const QuadView& given) override {
    ++count;
    const QuadView quad{Relabel(given.subject, prefix_, labels_[0]), given.predicate,
                        Relabel(given.object, prefix_, labels_[1]),
                        Relabel(given.graph, prefix_, labels_[2])};
    if (!allowance_.spent()) {
      --allowance_.quads;
      allowance_.bytes -=
          static_cast<int64_t>(kBytesOfLoaded + quad.subject.text.size() + quad.object.text.size());
      quads.push_back(
          {Term::Of(quad.subject), Term::Of(quad.predicate), Term::Of(quad.object), Term::Of(quad.graph)});
    } else if (next_ == nullptr) {
      return absl::CancelledError("too many quads for a small change");
    } else if (!quads.empty()) {
      quads = std::vector<OwnedQuad>();
    }
    return next_ != nullptr ? next_->Add(quad) : absl::OkStatus();
  }

  uint64_t count = 0;
  std::vector<OwnedQuad> quads;

 private:
  QuadSink* const next_;
  const std::string prefix_;
  Allowance& allowance_;
  std::string labels_[3];
};

class alignas(64) GraphFilter final : public QuadSink {
 public:
  GraphFilter(QuadSink& next, const Term& left_out) : next_(next), left_out_(left_out) {}

  absl::Status Add(const QuadView& quad) override {
    if (left_out_.kind != TermKind::kNone && quad.graph == left_out_.view()) return absl::OkStatus();
    ++count;
    return next_.Add(quad);
  }

  uint64_t count = 0;

 private:
  QuadSink& next_;
  const Term& left_out_;
};

template <typename SinkType>
std::vector<QuadSink*> Pointers(std::deque<SinkType>& sinks) {
  std::vector<QuadSink*> pointers;
  for (SinkType& sink : sinks) pointers.push_back(&sink);
  return pointers;
}

class Replacer {
 public:
  Replacer(const Replacement& replacement, const LoadContext& context, Transaction& transaction)
      : replacement_(replacement),
        emptied_(replacement.emptied),
        transaction_(transaction),
        context_(context),
        old_(transaction.snapshot()),
        prefix_(replacement.fresh_blank_nodes ? transaction.NewBlankPrefix() : ""),
        allowance_{static_cast<int64_t>(std::max(old_->totals.quads() / kCostOfChange, kAlwaysSmall)),
                   static_cast<int64_t>(context_.memory / 2)} {}

  absl::StatusOr<ReplacementCounts> Run() {
    const bool everything = emptied_ && emptied_->kind == Kind::kAll;
    if (old_->totals.quads() == 0 ? old_->generation == 0 : everything) allowance_.quads = -1;
    RETURN_IF_ERROR(CollectEmptied());
    ASSIGN_OR_RETURN(loader_, BulkLoader::Open(context_.store, context_.memory));
    for (QuadSink* sink : loader_->sinks()) added_.emplace_back(sink, prefix_, allowance_);
    // Finding that a worker is down after reading everything would waste the reading.
    if (allowance_.spent()) RETURN_IF_ERROR(ShardCalls(context_.cluster, *old_).CheckHealth());
    if (replacement_.feed) RETURN_IF_ERROR(replacement_.feed(Pointers(added_)));
    for (const Collector& collector : added_) counts_.read += collector.count;
    RETURN_IF_ERROR(allowance_.spent() ? Rebuild() : Change());
    RETURN_IF_ERROR(CreateGraphs());
    return counts_;
  }

 private:
  absl::Status CollectEmptied() {
    if (!emptied_ || allowance_.spent()) return absl::OkStatus();
    removed_.emplace_back(nullptr, "", allowance_);
    const absl::Status status =
        context_.read(*old_, *emptied_, replacement_.progress.cancellation, Pointers(removed_));
    return allowance_.spent() ? absl::OkStatus() : status;
  }

  absl::StatusOr<std::vector<Edge>> EdgesOf(std::deque<Collector>& collectors) {
    std::vector<Edge> edges;
    for (Collector& collector : collectors) {
      for (const OwnedQuad& quad : std::exchange(collector.quads, {})) {
        Key keys[4];
        for (size_t i = 0; i < quad.size(); ++i) {
          ASSIGN_OR_RETURN(keys[i], transaction_.Intern(quad[i].view()));
        }
        edges.push_back({keys[0], keys[1], keys[2], keys[3]});
      }
    }
    return edges;
  }

  bool Drops(Key name) const { return emptied_ && replacement_.drop && emptied_->Includes(name); }

  absl::Status Change() {
    GraphChanges dropped;
    if (emptied_ && replacement_.drop) {
      GraphList names{{emptied_->listed.begin(), emptied_->listed.end()}};
      if (emptied_->kind == Kind::kAll || emptied_->kind == Kind::kNamed) {
        ASSIGN_OR_RETURN(names, old_->graphs.List());
      }
      for (const Key name : names.names) dropped[name] = false;
    }
    RETURN_IF_ERROR(transaction_.ChangeGraphs(dropped));
    ASSIGN_OR_RETURN(std::vector<Edge> deletes, EdgesOf(removed_));
    ASSIGN_OR_RETURN(std::vector<Edge> inserts, EdgesOf(added_));
    counts_.kept = old_->totals.quads() - deletes.size();
    return transaction_.Change(std::move(deletes), std::move(inserts));
  }

  absl::Status ReadKept() {
    GraphScope kept{Kind::kAll};
    Term left_out;
    if (emptied_ && emptied_->kind == Kind::kAll) return absl::OkStatus();
    if (emptied_ && emptied_->kind == Kind::kListed) {
      ASSIGN_OR_RETURN(left_out, old_->TermOf(emptied_->listed[0]));
    } else if (emptied_) {
      kept.kind = emptied_->kind == Kind::kDefault ? Kind::kNamed : Kind::kDefault;
    }
    std::deque<GraphFilter> filters;
    for (QuadSink* sink : loader_->sinks()) filters.emplace_back(*sink, left_out);
    RETURN_IF_ERROR(context_.read(*old_, kept, replacement_.progress.cancellation, Pointers(filters)));
    for (const GraphFilter& filter : filters) counts_.kept += filter.count;
    return absl::OkStatus();
  }

  absl::Status Rebuild() {
    removed_.clear();
    added_.clear();
    RETURN_IF_ERROR(ReadKept());
    RETURN_IF_ERROR(StartGeneration(context_, transaction_, *loader_, replacement_.progress));
    // A load lists only the graphs that have quads.
    ASSIGN_OR_RETURN(const GraphList graphs, old_->graphs.List());
    for (const Key name : graphs.names) {
      if (Drops(name)) continue;
      ASSIGN_OR_RETURN(const Term term, old_->TermOf(name));
      RETURN_IF_ERROR(Create(term.view()));
    }
    return absl::OkStatus();
  }

  absl::Status Create(const TermView& name) {
    ASSIGN_OR_RETURN(const Key key, transaction_.Intern(name));
    created_[key] = true;
    return absl::OkStatus();
  }

  absl::Status CreateGraphs() {
    std::string label;
    for (size_t i = 0; replacement_.created != nullptr && i < replacement_.created->size(); ++i) {
      RETURN_IF_ERROR(Create(Relabel((*replacement_.created)[i].view(), prefix_, label)));
    }
    return transaction_.ChangeGraphs(created_);
  }

  const Replacement& replacement_;
  const std::optional<GraphScope>& emptied_;
  Transaction& transaction_;
  const LoadContext& context_;
  const std::shared_ptr<const Snapshot> old_;
  const std::string prefix_;
  Allowance allowance_;
  std::unique_ptr<BulkLoader> loader_;
  std::deque<Collector> removed_;
  std::deque<Collector> added_;
  GraphChanges created_;
  ReplacementCounts counts_;
};

}  // namespace

absl::StatusOr<ReplacementCounts> Replace(const Replacement& replacement, const LoadContext& context,
                                          Transaction& transaction) {
  return Replacer(replacement, context, transaction).Run();
}

absl::StatusOr<std::optional<GraphScope>> ScopeOfGraph(const Snapshot& snapshot, std::string_view iri) {
  ASSIGN_OR_RETURN(const Key name, snapshot.Find({TermKind::kIri, iri, {}}));
  ASSIGN_OR_RETURN(const std::optional<uint64_t> found, snapshot.graphs.Find(name));
  if (!found) return std::nullopt;
  return GraphScope{Kind::kListed, {name}};
}

absl::Status EnsureGeneration(const LoadContext& context, Transaction& transaction) {
  return transaction.snapshot()->generation != 0 ? absl::OkStatus()
                                                 : Replace({}, context, transaction).status();
}

}  // namespace diplo
