// All triples of all graphs as one directed graph, with its terms in the order of their text.
#pragma once

#include <memory>
#include <vector>

#include "master/engine/key_scan.h"
#include "master/paths/build_context.h"
#include "master/paths/index_file.h"
#include "master/paths/mapped_file.h"

namespace diplo::paths {

struct Graph {
  struct Edge {
    Node target;
    Node predicate;  // The first, by its text, of the predicates that join the two nodes.
  };
  // Where a term lies in `text`.
  struct Span {
    uint64_t start;
    uint64_t size;
  };

  Node terms() const { return static_cast<Node>(spans.size()); }
  std::string_view TextOf(Node term) const {
    return {text->bytes().data() + spans[term].start, spans[term].size};
  }
  bool IsSink(Node node) const { return edge_starts[node] == edge_starts[node + 1]; }

  std::unique_ptr<MappedFile> text;
  std::vector<Span> spans;
  std::vector<bool> is_node;
  // These are as the columns of the same names in index_file.h. A node's edges to private sinks are sorted,
  // and so are its other edges.
  std::vector<uint32_t> edge_starts;
  std::vector<Edge> edges;
  std::vector<Node> owners;
  std::vector<uint32_t> privates;
  std::vector<Node> sources;
  uint64_t sinks = 0;
  uint64_t memory = 0;  // The most bytes that the graph and the searches over it take.
};

absl::StatusOr<Graph> ReadGraph(const KeyScan& scan, const BuildContext& work);

}  // namespace diplo::paths
