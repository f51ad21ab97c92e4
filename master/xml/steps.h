// The commits of one write to the documents, each of bounded size.
//
// A step is worked out on a snapshot while other writes go on, and takes the database's writer only to
// commit. That is safe because writes of documents take turns on a master (DocumentWriter), and because each
// commit checks that no other master has led and written documents in between.
#pragma once

#include <memory>
#include <optional>

#include "master/engine/database.h"
#include "master/xml/documents.h"
#include "master/xml/unfinished.h"

namespace diplo::xml {

// What one named value takes in memory beside its bytes, and how often those are held: by whoever works out
// the step, by the commit, and by what would undo it.
inline constexpr size_t kBytesOfValue = 300;
inline constexpr size_t kCopiesOfByte = 3;

// Shows `look` the named values while no other write runs, and commits nothing. If a write with this id has
// been made, it does not call `look`, and gives that write's result.
template <typename Result>
absl::StatusOr<std::optional<Result>> LookBeforeWrite(Database& database, const WriteId& id,
                                                      absl::FunctionRef<absl::Status(const KvReader&)> look) {
  std::optional<absl::Status> seen;
  const auto refuse = [&](const KvReader& values, KvBatch&) {
    seen = look(values);
    return absl::CancelledError("the values were only looked at");
  };
  Result earlier;
  const absl::Status status = database.ChangeValues(refuse, id, earlier);
  if (const absl::Status outcome = seen.value_or(status); !outcome.ok()) return outcome;
  return seen ? std::nullopt : std::optional(earlier);
}

// Call Begin first. After an error, and after the last commit, only Begin may follow.
class Steps {
 public:
  // Both must outlive it.
  Steps(Database& database, const Cancellation& cancellation)
      : database_(database), cancellation_(cancellation) {}

  // Fails unless this master leads.
  absl::Status Begin();

  Database& database() const { return database_; }
  const Cancellation& cancellation() const { return cancellation_; }
  // The memory that the changes of one step should take.
  size_t budget() const;
  // Whether an Editor that has spent so much should commit. It had better do so between buckets, since the
  // next step would else read and write many of the same entries again.
  bool IsFull(size_t spent, bool between_buckets) const {
    return spent >= (between_buckets ? budget() / 2 : budget() * 2);
  }

  // What is stored, hidden values too, as of the last step. The next step ends the life of the reader.
  const KvReader& values() const { return *values_; }
  const DocumentTotals& totals() const { return totals_; }
  const std::optional<Unfinished>& unfinished() const { return unfinished_; }

  // Adds to `changes` the record of this write, or deletes it.
  void MarkUnfinished(Unfinished::Kind kind, KvBatch& changes, uint64_t staged_end = 0);
  void MarkFinished(KvBatch& changes) const;
  // Whether MarkUnfinished has been called, so that there may be something to tidy.
  bool has_marked() const { return write_ != 0; }

  // Commits one step. `also` may be null; it sees the visible values from before the commit, and may add to
  // the commit or fail it.
  absl::Status Commit(KvBatch changes, const ValueChange& also = nullptr);
  // The same for a last step, which the caller commits itself with an id or in a load. The result must be
  // called at most once, while this object lives.
  ValueChange Last(KvBatch changes, ValueChange also);

  // Deletes all values whose names start with `prefix`, in as many steps as that takes.
  absl::Status DeleteAll(const std::string& prefix);

 private:
  // The stored totals and record of an unfinished write. Every write of documents changes one of them.
  struct Marks {
    static absl::StatusOr<Marks> Read(const KvReader& values);
    friend bool operator==(const Marks&, const Marks&) = default;

    std::optional<std::string> totals;
    std::optional<std::string> unfinished;
  };

  struct Deletions {
    KvBatch batch;
    size_t spent = 0;
  };

  absl::Status CheckMarks(const KvReader& values) const;
  absl::Status TakeSnapshot();
  absl::Status DeleteAll(const std::string& prefix, Deletions& gathered);

  Database& database_;
  const Cancellation& cancellation_;
  uint64_t write_ = 0;
  Marks marks_;  // As the last step left them.
  std::unique_ptr<KvReader> values_;
  DocumentTotals totals_;
  std::optional<Unfinished> unfinished_;
};

}  // namespace diplo::xml
