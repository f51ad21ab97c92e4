#include "master/service/batch_answers.h"

#include "common/base/mutex.h"
#include "common/base/status_macros.h"
#include "common/io/text_position.h"
#include "common/storage/spool.h"

namespace diplo {
namespace {

struct BatchEntry {
  absl::Status Prepare(Database& database, const BatchQuery& given, const Cancellation& cancellation,
                       uint64_t id) {
    ASSIGN_OR_RETURN(
        auto prepared,
        database.Prepare(given.query, {.base = given.base, .cancellation = &cancellation, .log_id = id}));
    ASSIGN_OR_RETURN(format, given.choose_format ? given.choose_format(prepared->form()) : given.format);
    query = std::move(prepared);
    return absl::OkStatus();
  }

  std::unique_ptr<PreparedQuery> query;
  AnswerFormat format;
  std::unique_ptr<RunningQueries::Listing> listing;
};

// Hands answers over one at a time, and none after the first error.
class SerialTaker {
 public:
  explicit SerialTaker(AnswerTaker take) : take_(take) {}

  void Take(size_t place, ByteSource& answer) {
    const MutexLock lock(mutex_);
    if (status_.ok()) status_ = take_(place, answer);
  }

  absl::Status status() {
    const MutexLock lock(mutex_);
    return status_;
  }

 private:
  const AnswerTaker take_;
  Mutex mutex_;
  absl::Status status_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

absl::StatusOr<std::vector<BatchOutcome>> AnswerBatch(Engine& engine, const BatchRequest& batch,
                                                      const std::string& scratch_folder,
                                                      Cancellation& cancellation, RunningQueries& running,
                                                      AnswerTaker take) {
  std::vector<BatchEntry> entries(batch.queries.size());
  std::vector<BatchOutcome> outcomes(entries.size());
  std::vector<PreparedQuery*> queries;
  for (size_t place = 0; place < entries.size(); ++place) {
    RETURN_IF_ERROR(cancellation.Check("the batch"));
    const uint64_t id = running.NewId();
    outcomes[place].error =
        MessageOf(entries[place].Prepare(engine.database(), batch.queries[place], cancellation, id));
    if (const PreparedQuery* query = queries.emplace_back(entries[place].query.get())) {
      outcomes[place].cost_ms = query->cost_ms();
      entries[place].listing = std::make_unique<RunningQueries::Listing>(
          running, id, batch.queries[place].query, cancellation, /*waiting=*/true);
    }
  }

  SerialTaker taker(take);
  std::vector<Turn> turns =
      RunBatch(queries, engine.cluster().LiveWorkers(), batch.scheduler, [&](size_t place) {
        BatchEntry& entry = entries[place];
        const std::unique_ptr<RunningQueries::Listing> listing = std::move(entry.listing);
        listing->Start();
        SpooledBytes answer(scratch_folder);
        const absl::StatusOr<uint64_t> rows =
            WriteAnswer(*std::exchange(entry.query, nullptr), entry.format, answer);
        outcomes[place].error = MessageOf(rows.status());
        outcomes[place].rows = rows.value_or(0);
        if (rows.ok()) taker.Take(place, answer);
      });
  RETURN_IF_ERROR(taker.status());
  for (size_t place = 0; place < turns.size(); ++place) {
    outcomes[place].workers = std::move(turns[place].workers);
    outcomes[place].start_ms = turns[place].start_ms;
    outcomes[place].end_ms = turns[place].end_ms;
  }
  return outcomes;
}

}  // namespace diplo
