// Deletes and inserts of forward edges, in the order in which they were made, in bounded memory.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "common/model/edge.h"
#include "common/storage/spill_file.h"

namespace diplo {

// An edit in it may have had no effect. Not thread-safe.
class Journal {
 public:
  // `folder` is for a nameless file, which is made only once the journal is long.
  explicit Journal(std::string folder) : folder_(std::move(folder)) {}

  absl::Status Add(std::span<const Edge> edges, bool insert);
  // Takes in `edges` edges that lie in a file already, as PackEdges gives them.
  absl::Status AddPieces(const std::shared_ptr<const SpillFile>& file,
                         std::span<const SpillFile::Piece> pieces, uint64_t edges, bool insert);
  absl::Status Append(const Journal& later);

  uint64_t size() const { return size_; }

  using Visitor = absl::FunctionRef<absl::Status(std::span<const Edge> edges, bool insert)>;
  absl::Status Replay(Visitor visit) const;

 private:
  // A mixed piece is  | 1 if they are inserts | their bytes | edges | ...
  enum class Kind : uint8_t { kDeletes, kInserts, kMixed };
  struct Step {
    std::shared_ptr<const SpillFile> file;
    SpillFile::Piece piece;
    Kind kind;
  };

  absl::Status Spill();

  std::string folder_;
  std::shared_ptr<SpillFile> file_;
  std::vector<Step> steps_;
  std::string last_;  // A mixed piece that comes after the steps.
  uint64_t size_ = 0;
};

}  // namespace diplo
