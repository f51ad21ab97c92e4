// Writes one direction of a new base from a state and a stream of edits. A fold is the case of no stream.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "common/model/merge_counts.h"
#include "worker/bases/edge_merger.h"
#include "worker/store/shard_view.h"

namespace diplo {

// Weaves the net edits of the source's chain into the stream, and passes both on to an EdgeMerger.
class StateMerger {
 public:
  // `source` may be null, for a shard that starts empty. For `header` see EdgeMerger.
  static absl::StatusOr<std::unique_ptr<StateMerger>> Start(const std::shared_ptr<const ShardState>& source,
                                                            Stamp stamp, BaseHeader header,
                                                            Generation generation, StagedFiles& files);

  StateMerger(const std::shared_ptr<const ShardState>& source, Stamp stamp, BaseHeader header,
              Generation generation, StagedFiles& files);

  // As MergeStream::Append in common/shard/worker.h.
  absl::Status Append(std::span<const Edge> deletes, std::span<const Edge> inserts);
  absl::StatusOr<MergedEdges> Finish();

  // Complete after Finish.
  const MergeCounts& counts() const { return counts_; }

 private:
  bool IsUncopied(const Edge& edge);
  void Add(const Edge& edge, bool insert);
  void Push(const MergeEdit& edit);
  void Flush();
  void Count(const Edge& edge, bool insert);

  const bool forward_;
  const uint32_t shard_;
  const Layout layout_;
  const EdgeOrder order_;
  std::optional<ShardView> source_;
  EdgeMerger merger_;
  absl::Status status_;
  MergeCounts counts_;
  std::vector<MergeEdit> edits_;  // On their way to the merger.

  std::vector<NetEdit> chain_;
  size_t next_in_chain_ = 0;

  const PredicateIndex* source_marks_ = nullptr;
  std::vector<Key> new_marks_;  // The subjects that the stream has marked in the block of its last mark.
};

}  // namespace diplo
