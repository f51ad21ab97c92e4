#include "master/paths/graph.h"

#include <algorithm>
#include <numeric>

#include "absl/container/flat_hash_map.h"
#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "common/rdf/term_text.h"

namespace diplo::paths {
namespace {

constexpr uint64_t kMostNumbers = ~uint32_t{0} - 1;

struct Triple {
  Node subject;
  Node predicate;
  Node object;
};

// Each thread has a tree, which may hold every node.
uint64_t MemoryFor(uint64_t triples, uint64_t terms) {
  return triples * (sizeof(Triple) + sizeof(Graph::Edge)) + terms * (56 + 40 * CoreCount());
}

// Numbers the terms as they come.
absl::Status ReadTriples(const KeyScan& scan, const BuildContext& work, std::vector<Triple>& triples,
                         std::vector<Key>& keys) {
  triples.reserve(scan.quads());
  absl::flat_hash_map<Key, Node> numbers;
  const auto number = [&](Key key) {
    const auto [entry, added] = numbers.try_emplace(key, static_cast<Node>(keys.size()));
    if (added) keys.push_back(key);
    return entry->second;
  };
  return scan.ForEachBatch([&](const Batch& batch) {
    if (keys.size() + 3 * batch.size > kMostNumbers)
      return absl::FailedPreconditionError("a path index holds up to 4 billion terms");
    for (size_t row = 0; row < batch.size; ++row)
      triples.push_back(
          {number(batch.column(0)[row]), number(batch.column(1)[row]), number(batch.column(2)[row])});
    RETURN_IF_ERROR(work.CheckMemory(MemoryFor(scan.quads(), keys.size())));
    return work.Report("reading the triples",
                       static_cast<double>(triples.size()) / static_cast<double>(scan.quads()));
  });
}

absl::Status WriteText(const KeyScan& scan, const BuildContext& work, std::span<const Key> keys,
                       Graph& graph) {
  ASSIGN_OR_RETURN(graph.text, MappedFile::Create(work.path + ".text"));
  graph.spans.reserve(keys.size());
  uint64_t written = 0;
  ByteBuffer text;
  for (size_t at = 0; at < keys.size(); at += kBatchRows) {
    RETURN_IF_ERROR(
        work.Report("reading the terms", static_cast<double>(at) / static_cast<double>(keys.size())));
    RETURN_IF_ERROR(
        scan.Decode(keys.subspan(at, std::min(kBatchRows, keys.size() - at)), [&](const TermView& term) {
          const size_t start = text.size();
          AppendTerm(term, text);
          graph.spans.push_back({written + start, text.size() - start});
        }));
    RETURN_IF_ERROR(graph.text->Append(text.view()));
    written += text.size();
    text.Truncate(0);
  }
  return graph.text->Map(written);
}

// So that no path depends on keys, shards or the order of loading.
void NumberByText(Graph& graph, std::vector<Triple>& triples) {
  std::vector<Node> order(graph.terms());
  std::iota(order.begin(), order.end(), 0);
  const auto by_text = [&](Node a, Node b) { return graph.TextOf(a) < graph.TextOf(b); };
  const size_t parts = CoreCount();
  const auto border = [&](size_t part) {
    return order.begin() + static_cast<ptrdiff_t>(order.size() * std::min(part, parts) / parts);
  };
  ParallelFor(parts, parts, [&](size_t part) { std::sort(border(part), border(part + 1), by_text); });
  for (size_t width = 1; width < parts; width *= 2) {
    ParallelFor((parts + 2 * width - 1) / (2 * width), parts, [&](size_t pair) {
      std::inplace_merge(border(2 * width * pair), border(2 * width * pair + width),
                         border(2 * width * (pair + 1)), by_text);
    });
  }
  std::vector<Node> numbers(order.size());
  std::vector<Graph::Span> spans(order.size());
  for (Node number = 0; number < order.size(); ++number) {
    numbers[order[number]] = number;
    spans[number] = graph.spans[order[number]];
  }
  graph.spans = std::move(spans);
  for (Triple& triple : triples)
    triple = {numbers[triple.subject], numbers[triple.predicate], numbers[triple.object]};
}

// Of several edges between two nodes, one is left.
void Link(Graph& graph, const std::vector<Triple>& triples) {
  std::vector<uint32_t> ends(graph.terms() + 1);
  for (const Triple& triple : triples) ++ends[triple.subject + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<Graph::Edge>& edges = graph.edges;
  edges.resize(triples.size());
  for (const Triple& triple : triples) edges[ends[triple.subject]++] = {triple.object, triple.predicate};
  graph.edge_starts.assign(graph.terms() + 1, 0);
  uint32_t size = 0;
  for (Node node = 0, start = 0; node < graph.terms(); start = ends[node++]) {
    std::sort(edges.begin() + start, edges.begin() + ends[node], [](Graph::Edge a, Graph::Edge b) {
      return std::tie(a.target, a.predicate) < std::tie(b.target, b.predicate);
    });
    for (uint32_t edge = start; edge < ends[node]; ++edge) {
      if (size == graph.edge_starts[node] || edges[size - 1].target != edges[edge].target)
        edges[size++] = edges[edge];
    }
    graph.edge_starts[node + 1] = size;
  }
  edges.resize(size);
}

void Classify(Graph& graph) {
  std::vector<uint8_t> parents(graph.terms());  // Up to two.
  for (const Graph::Edge& edge : graph.edges) parents[edge.target] = parents[edge.target] > 0 ? 2 : 1;
  graph.is_node.resize(graph.terms());
  graph.owners.resize(graph.terms());
  graph.privates.resize(graph.terms());
  for (Node node = 0; node < graph.terms(); ++node) {
    graph.is_node[node] = parents[node] > 0 || !graph.IsSink(node);
    if (graph.IsSink(node)) {
      graph.sinks += parents[node] > 0 ? 1 : 0;
      continue;
    }
    if (parents[node] == 0) graph.sources.push_back(node);
    const auto first = graph.edges.begin() + graph.edge_starts[node];
    const auto shared = std::stable_partition(
        first, graph.edges.begin() + graph.edge_starts[node + 1],
        [&](Graph::Edge edge) { return parents[edge.target] == 1 && graph.IsSink(edge.target); });
    for (auto edge = first; edge != shared; ++edge) {
      graph.owners[edge->target] = node + 1;
      graph.privates[edge->target] = graph.privates[node]++;
    }
  }
}

}  // namespace

absl::StatusOr<Graph> ReadGraph(const KeyScan& scan, const BuildContext& work) {
  if (scan.quads() > kMostNumbers)
    return absl::FailedPreconditionError("a path index holds up to 4 billion triples");
  RETURN_IF_ERROR(work.CheckMemory(MemoryFor(scan.quads(), std::min(scan.terms(), 3 * scan.quads()))));
  Graph graph;
  std::vector<Triple> triples;
  {
    std::vector<Key> keys;
    RETURN_IF_ERROR(ReadTriples(scan, work, triples, keys));
    RETURN_IF_ERROR(WriteText(scan, work, keys, graph));
  }
  RETURN_IF_ERROR(work.Report("sorting", 0));
  NumberByText(graph, triples);
  RETURN_IF_ERROR(work.Report("sorting", 0.7));
  Link(graph, triples);
  Classify(graph);
  graph.memory = MemoryFor(scan.quads(), graph.terms());
  return graph;
}

}  // namespace diplo::paths
