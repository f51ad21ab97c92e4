#include "master/paths/build_index.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include <deque>
#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "master/paths/template_trie.h"

namespace diplo::paths {
namespace {

constexpr uint64_t kSampledSources = 128;

// Searches each tree twice: to learn how much room it takes, and to write it there.
class Builder {
 public:
  Builder(Graph graph, const BuildContext& work, uint64_t version)
      : graph_(std::move(graph)),
        work_(work),
        sources_(graph_.sources.size()),
        first_paths_(sources_ + 1),
        tree_starts_(sources_ + 1),
        range_ends_(graph_.terms()),
        tries_(CoreCount()) {
    header_.version = version;
    header_.sinks = graph_.sinks;
    while (trees_.size() < CoreCount()) trees_.emplace_back(graph_);
  }

  absl::Status Run() {
    RETURN_IF_ERROR(Estimate());
    RETURN_IF_ERROR(Measure());
    const std::vector<uint32_t> templates = tries_[0].Ranked();
    const uint64_t bytes =
        Size({first_paths_.back(), tree_starts_.back(), most_paths_, most_entries_}, templates.size());
    RETURN_IF_ERROR(CheckSize(bytes, first_paths_.back()));
    ASSIGN_OR_RETURN(const std::unique_ptr<MappedFile> file, MappedFile::Create(work_.path + ".partial"));
    RETURN_IF_ERROR(file->Map(bytes));
    out_ = ColumnsOf(file->bytes(), header_);
    WriteGraph();
    WriteTemplates(templates);
    RETURN_IF_ERROR(work_.ForAll("writing the trees", sources_, [&](uint64_t source, size_t thread) {
      return WriteTree(source, trees_[thread]);
    }));
    RETURN_IF_ERROR(work_.ForAll("sorting the paths of each node", graph_.terms(),
                                 [&](uint64_t node, size_t) { return SortRanges(node); }));
    Seal(file->bytes(), header_);
    return file->KeepAs(work_.path);
  }

 private:
  struct Counts {
    uint64_t paths = 0;
    uint64_t entries = 0;
    uint64_t most_paths = 0;  // Of one tree.
    uint64_t most_entries = 0;
  };

  uint64_t Size(const Counts& counts, uint64_t templates) {
    const uint64_t terms = graph_.terms();
    const uint64_t text = graph_.text->bytes().size();
    const uint64_t edges = graph_.edges.size();
    const uint64_t steps = tries_[0].steps().size();
    const auto [paths, entries, most_paths, most_entries] = counts;
    std::array<Extent, kColumns> extents;
    extents[kText] = {text, 0};
    extents[kTextStarts] = {terms + 1, text};
    extents[kIsNode] = {terms, 1};
    extents[kEdgeStarts] = {terms + 1, edges};
    extents[kOwner] = extents[kPrivates] = {terms, terms};
    extents[kRangeStarts] = {terms + 1, entries};
    extents[kThrough] = {terms, paths};
    extents[kEdgeTarget] = extents[kEdgePredicate] = {edges, terms};
    extents[kSource] = {sources_, terms};
    extents[kFirstPath] = {sources_ + 1, paths};
    extents[kTreeStarts] = {sources_ + 1, entries};
    extents[kEntryEdge] = {entries, edges};
    extents[kEntryPath] = extents[kRangeSize] = {entries, most_paths};
    extents[kEntryParent] = {entries, most_entries};
    extents[kRangeFirst] = {entries, paths};
    extents[kTrieParent] = {steps, steps};
    extents[kTriePredicate] = {steps, terms};
    extents[kTemplateEnd] = {templates, steps};
    extents[kTemplatePaths] = {templates, paths};
    return LayOut(extents, header_);
  }

  absl::Status CheckSize(uint64_t bytes, uint64_t paths) const {
    if (bytes <= work_.most_bytes) return absl::OkStatus();
    return absl::FailedPreconditionError(fmt::format(
        "the path index would hold about {} paths in {} MB, but max_megabytes under [paths] is {}", paths,
        (bytes >> 20) + 1, work_.most_bytes >> 20));
  }

  // A sample may be off, so only twice the limit is refused by it.
  absl::Status Estimate() {
    const uint64_t samples = std::min(sources_, kSampledSources);
    std::vector<Tree::Visit> roots(samples);
    RETURN_IF_ERROR(work_.ForAll("estimating", samples, [&](uint64_t sample, size_t thread) {
      roots[sample] = trees_[thread].Search(graph_.sources[sample * sources_ / samples])[0];
      return absl::OkStatus();
    }));
    Counts counts;
    for (const Tree::Visit& root : roots) {
      counts = {counts.paths + root.paths * sources_ / samples,
                counts.entries + root.entries * sources_ / samples,
                std::max<uint64_t>(counts.most_paths, root.paths),
                std::max<uint64_t>(counts.most_entries, root.entries)};
    }
    const uint64_t bytes = Size(counts, 0);
    return bytes / 2 > work_.most_bytes ? CheckSize(bytes, counts.paths) : absl::OkStatus();
  }

  absl::Status Measure() {
    std::atomic<uint64_t> trie_memory{0};
    RETURN_IF_ERROR(work_.ForAll("finding the paths", sources_, [&](uint64_t source, size_t thread) {
      const std::span<const Tree::Visit> tree = trees_[thread].Search(graph_.sources[source]);
      first_paths_[source + 1] = tree[0].paths;
      tree_starts_[source + 1] = tree[0].entries;
      for (const Tree::Visit& visit : tree) {
        if (visit.paths > 0) range_ends_[visit.node].fetch_add(1, std::memory_order_relaxed);
      }
      const uint64_t before = tries_[thread].memory();
      tries_[thread].Add(tree, graph_);
      const uint64_t grown = tries_[thread].memory() - before;
      return grown > 0 ? work_.CheckMemory(graph_.memory + (trie_memory += grown)) : absl::OkStatus();
    }));
    for (; tries_.size() > 1; tries_.pop_back()) tries_[0].Add(tries_.back());
    most_paths_ = *std::max_element(first_paths_.begin(), first_paths_.end());
    most_entries_ = *std::max_element(tree_starts_.begin(), tree_starts_.end());
    std::partial_sum(first_paths_.begin(), first_paths_.end(), first_paths_.begin());
    std::partial_sum(tree_starts_.begin(), tree_starts_.end(), tree_starts_.begin());
    return absl::OkStatus();
  }

  // Leaves each of `range_ends_` at the start of its node's ranges.
  void WriteGraph() {
    uint64_t text = 0;
    uint64_t ranges = 0;
    for (Node term = 0; term < graph_.terms(); ++term) {
      text += graph_.TextOf(term).copy(out_[kText].data() + text, std::string_view::npos);
      ranges += range_ends_[term].exchange(ranges);
      out_[kTextStarts].Set(term + 1, text);
      out_[kIsNode].Set(term, graph_.is_node[term] ? 1 : 0);
      out_[kEdgeStarts].Set(term + 1, graph_.edge_starts[term + 1]);
      out_[kOwner].Set(term, graph_.owners[term]);
      out_[kPrivates].Set(term, graph_.privates[term]);
      out_[kRangeStarts].Set(term + 1, ranges);
    }
    for (size_t edge = 0; edge < graph_.edges.size(); ++edge) {
      out_[kEdgeTarget].Set(edge, graph_.edges[edge].target);
      out_[kEdgePredicate].Set(edge, graph_.edges[edge].predicate);
    }
    for (uint64_t source = 0; source < sources_; ++source) {
      out_[kSource].Set(source, graph_.sources[source]);
      out_[kFirstPath].Set(source + 1, first_paths_[source + 1]);
      out_[kTreeStarts].Set(source + 1, tree_starts_[source + 1]);
    }
  }

  void WriteTemplates(const std::vector<uint32_t>& ranked) {
    const std::vector<TemplateTrie::Step>& steps = tries_[0].steps();
    for (size_t step = 0; step < steps.size(); ++step) {
      out_[kTrieParent].Set(step, steps[step].parent);
      out_[kTriePredicate].Set(step, steps[step].predicate);
      header_.path_edges += steps[step].paths * steps[step].depth;
    }
    for (size_t rank = 0; rank < ranked.size(); ++rank) {
      out_[kTemplateEnd].Set(rank, ranked[rank]);
      out_[kTemplatePaths].Set(rank, steps[ranked[rank]].paths);
    }
  }

  absl::Status WriteTree(uint64_t source, Tree& tree) {
    const std::span<const Tree::Visit> visits = tree.Search(graph_.sources[source]);
    tree.Number();
    for (const Tree::Visit& visit : visits) {
      if (visit.paths == 0) continue;
      const uint64_t entry = tree_starts_[source] + visit.entry;
      out_[kEntryEdge].Set(entry, visit.edge);
      out_[kEntryPath].Set(entry, visit.first_path);
      out_[kEntryParent].Set(entry, visits[visit.parent].entry);
      const uint64_t range = range_ends_[visit.node].fetch_add(1, std::memory_order_relaxed);
      out_[kRangeFirst].Set(range, first_paths_[source] + visit.first_path);
      out_[kRangeSize].Set(range, visit.paths);
    }
    return absl::OkStatus();
  }

  absl::Status SortRanges(uint64_t node) {
    const uint64_t first = out_[kRangeStarts][node];
    std::vector<std::pair<PathId, uint64_t>> ranges(out_[kRangeStarts][node + 1] - first);
    for (size_t i = 0; i < ranges.size(); ++i)
      ranges[i] = {out_[kRangeFirst].GetAlone(first + i), out_[kRangeSize].GetAlone(first + i)};
    std::sort(ranges.begin(), ranges.end());
    uint64_t through = 0;
    for (size_t i = 0; i < ranges.size(); ++i) {
      out_[kRangeFirst].Set(first + i, ranges[i].first);
      out_[kRangeSize].Set(first + i, ranges[i].second);
      through += ranges[i].second;
    }
    out_[kThrough].Set(node, through);
    return absl::OkStatus();
  }

  const Graph graph_;
  const BuildContext& work_;
  const uint64_t sources_;
  std::vector<uint64_t> first_paths_;
  std::vector<uint64_t> tree_starts_;
  std::vector<std::atomic<uint64_t>> range_ends_;
  uint64_t most_paths_ = 0;
  uint64_t most_entries_ = 0;
  std::vector<TemplateTrie> tries_;  // One for each thread, as are the trees.
  std::deque<Tree> trees_;
  Header header_;
  Columns out_;
};

}  // namespace

absl::Status BuildIndex(std::unique_ptr<KeyScan> scan, const BuildContext& work) {
  ASSIGN_OR_RETURN(Graph graph, ReadGraph(*scan, work));
  const uint64_t version = std::exchange(scan, nullptr)->version();
  return Builder(std::move(graph), work, version).Run();
}

}  // namespace diplo::paths
