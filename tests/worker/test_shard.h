// The bases of one shard in a real store, with short ways to load, merge and read them.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <vector>

#include "common/base/status_macros.h"
#include "tests/harness/temp_folder.h"
#include "worker/bases/base_set.h"
#include "worker/bases/edge_store_builder.h"

namespace diplo::testing {

class TestShard {
 public:
  using Edges = std::vector<Edge>;

  static constexpr Generation kGeneration = 1;
  static constexpr Key Subject(uint64_t number) { return Key::Stored(KeyTag::kIri, 1, number); }
  static constexpr Key Name(uint64_t number) { return Key::Stored(KeyTag::kIri, 2, number); }
  static constexpr Key kType = Key::Stored(KeyTag::kIri, 2, 0);

  explicit TestShard(Layout layout = {}) : layout(std::move(layout)) { Reopen(); }

  void Reopen() {
    bases = nullptr;
    store = nullptr;
    store = KvStore::Open(folder.path(), LogPolicy::kEmpty).value();
    // As on a worker. RocksDB also ignores a snapshot that is taken before its first write.
    EXPECT_EQ(CheckFormat(*store), absl::OkStatus());
    bases = BaseSet::Open(*store, cache, kGeneration, 0).value();
  }

  // What the master would send of some forward edges.
  Edges Sorted(const Edges& edges, Direction direction, bool lists_graphs) const {
    Edges sorted;
    for (const Edge& edge : edges) {
      if (direction == Direction::kForward) {
        sorted.push_back(edge);
      } else if (layout.IsOwn(0, edge.from, edge.predicate)) {
        sorted.push_back({edge.to, edge.predicate, edge.from, edge.graph});
        if (lists_graphs && edge.graph != kDefaultGraph)
          sorted.push_back({edge.graph, kInGraph, edge.from, kDefaultGraph});
      }
    }
    std::sort(sorted.begin(), sorted.end(), EdgeOrder(layout));
    sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
    return sorted;
  }

  absl::Status Load(const Edges& edges) {
    for (const Direction direction : kBothDirections) {
      EdgeStoreBuilder builder(*store, kGeneration, direction, layout, 0, type_predicate);
      RETURN_IF_ERROR(builder.Append(Sorted(edges, direction, /*lists_graphs=*/true)));
      RETURN_IF_ERROR(builder.Finish());
    }
    Reopen();
    return absl::OkStatus();
  }

  // Sends the edits in calls of at most `step` each, and leaves the merge unfinished.
  absl::StatusOr<std::unique_ptr<BaseSet::Merge>> Send(Direction direction, std::optional<Stamp> source,
                                                       Stamp stamp, const Edges& deletes,
                                                       const Edges& inserts, size_t step = 5000) {
    BaseHeader header{
        .direction = direction, .layout = layout, .type_predicate = type_predicate, .stamp = stamp};
    ASSIGN_OR_RETURN(std::unique_ptr<BaseSet::Merge> merge, bases->StartMerge(source, std::move(header)));
    const Edges gone = Sorted(deletes, direction, /*lists_graphs=*/false);
    const Edges added = Sorted(inserts, direction, /*lists_graphs=*/true);
    const EdgeOrder order(layout);
    for (auto a = gone.begin(), b = added.begin(); a != gone.end() || b != added.end();) {
      const auto first_gone = a;
      const auto first_added = b;
      for (size_t i = 0; i < step && (a != gone.end() || b != added.end()); ++i)
        ++(b == added.end() || (a != gone.end() && order(*a, *b)) ? a : b);
      RETURN_IF_ERROR(merge->Append({first_gone, a}, {first_added, b}));
    }
    return merge;
  }

  absl::StatusOr<MergeCounts> Merge(std::optional<Stamp> source, Stamp stamp, const Edges& deletes,
                                    const Edges& inserts) {
    ASSIGN_OR_RETURN(const auto backward, Send(Direction::kBackward, source, stamp, deletes, inserts));
    RETURN_IF_ERROR(backward->Finish().status());
    ASSIGN_OR_RETURN(const auto forward, Send(Direction::kForward, source, stamp, deletes, inserts));
    return forward->Finish();
  }

  ShardView View(Stamp stamp) const { return {bases->BestHolder(stamp).value(), stamp}; }

  // The forward edges, by predicate.
  static Edges Read(const ShardView& view) {
    Edges edges;
    for (const Key predicate : view.Predicates(Direction::kForward)) {
      const PredicateIndex* index = view.Find(Direction::kForward, predicate).value();
      for (size_t page = 0; index != nullptr && page < index->pages().size(); ++page) {
        EXPECT_EQ(index->pages()[page]->ForEachEdge(predicate,
                                                    [&](std::span<const Edge> some) {
                                                      edges.insert(edges.end(), some.begin(), some.end());
                                                      return absl::OkStatus();
                                                    }),
                  absl::OkStatus());
      }
    }
    return edges;
  }

  const TempFolder folder;
  Layout layout;
  Key type_predicate = kType;
  PageCache cache{size_t{64} << 20};
  std::unique_ptr<KvStore> store;
  std::shared_ptr<BaseSet> bases;
};

}  // namespace diplo::testing
