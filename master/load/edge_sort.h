// The third phase of a load: turns each run's quads into sorted edges, and merges those of all runs.
#pragma once

#include <functional>
#include <memory>
#include <span>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "common/model/edge.h"
#include "master/load/run.h"

namespace diplo {

// The edges of one run on disk. Backward, each named graph also has a kInGraph edge to each of its subjects.
struct SortedRun {
  Pieces edges[2];           // For each Direction, in EdgeOrder, as PackEdges gives them.
  std::vector<Edge> firsts;  // Of each forward piece.
  uint64_t quads = 0;
};

// Edges may repeat, within a run and across runs.
struct SortedEdges {
  // Removes from a list the forward edges that are among these.
  absl::Status RemoveFrom(std::vector<Edge>& edges) const;

  Layout layout;
  std::shared_ptr<SpillFile> file;  // May be null if there are no runs.
  std::vector<SortedRun> runs;
};

// Sorts a run that has its keys. `instead` gives the keys that stand in for some of them.
absl::Status SortRun(const Run& run, const absl::flat_hash_map<Key, Key>& instead, const Layout& layout,
                     SpillFile& scratch, SortedRun& sorted);
// The same for quads of places among `keys`, which differ and start with kDefaultGraph and kInGraph.
absl::Status SortQuads(std::span<const Key> keys, std::vector<LocalQuad> quads, bool lists_graphs,
                       const Layout& layout, SpillFile& scratch, SortedRun& sorted);

// Gives the edges of all runs in EdgeOrder, each once.
class RunMerger {
 public:
  // `edges` must outlive it.
  RunMerger(const SortedEdges& edges, Direction direction);
  ~RunMerger();

  // Some more, which live until the next call. None at the end.
  absl::StatusOr<std::span<const Edge>> Next();
  // The share of them that has been given.
  double done() const;

 private:
  struct State;
  const std::unique_ptr<State> state_;
};

using EdgeConsumer = std::function<absl::Status(std::span<const Edge> edges, double done)>;
absl::Status MergeEdges(const SortedEdges& edges, Direction direction, const EdgeConsumer& consume);

}  // namespace diplo
