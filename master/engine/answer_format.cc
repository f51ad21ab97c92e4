#include "master/engine/answer_format.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "common/base/usage.h"
#include "common/rdf/write/writer.h"

namespace diplo {
namespace {

// Any thread of a query may write.
class MeteredSink final : public ByteSink {
 public:
  explicit MeteredSink(ByteSink& next) : next_(next) {}

  absl::Status Write(std::string_view bytes) override {
    if (usage_ != nullptr) usage_->bytes_sent += bytes.size();
    return next_.Write(bytes);
  }

 private:
  ByteSink& next_;
  Usage* const usage_ = Metered::current();
};

class WithoutGraphs final : public RowHandler {
 public:
  explicit WithoutGraphs(RowHandler& next) : next_(next) {}
  std::unique_ptr<RowConsumer> NewConsumer() override { return std::make_unique<Consumer>(next_); }

 private:
  struct Consumer final : RowConsumer {
    explicit Consumer(RowHandler& handler) : next(handler.NewConsumer()) {}
    void Consume(const TermRows& quads) override { next->Consume({quads.rows, 3, quads.cells}); }
    absl::Status Deliver() override { return next->Deliver(); }
    const std::unique_ptr<RowConsumer> next;
  };

  RowHandler& next_;
};

}  // namespace

std::string_view MediaTypeOf(AnswerFormat format) {
  return std::visit([](auto one) { return MediaTypeOf(one); }, format);
}

absl::StatusOr<uint64_t> WriteAnswer(PreparedQuery& query, AnswerFormat format, ByteSink& sink) {
  MeteredSink out(sink);
  std::unique_ptr<Writer> writer;
  if (GivesGraph(query.form())) {
    writer = NewRdfWriter(std::get<RdfFormat>(format), out);
  } else if (query.form() == sparql::QueryForm::kAsk) {
    writer = NewAskWriter(std::get<ResultFormat>(format), out);
  } else {
    writer = NewSelectWriter(std::get<ResultFormat>(format), query.variables(), out);
  }
  RETURN_IF_ERROR(query.Run(*writer));
  RETURN_IF_ERROR(writer->Finish());
  return writer->rows_written();
}

absl::Status CheckDumpFormat(Database& database, RdfFormat format) {
  if (HoldsGraphs(format)) return absl::OkStatus();
  ASSIGN_OR_RETURN(const DatabaseSize size, database.Size());
  if (size.named_graphs == 0) return absl::OkStatus();
  return absl::FailedPreconditionError(fmt::format(
      "{} cannot hold the named graphs of this database; choose N-Quads or TriG", TitleOf(format)));
}

absl::Status WriteDump(Database& database, const DumpOptions& options, RdfFormat format, ByteSink& sink) {
  MeteredSink out(sink);
  const std::unique_ptr<Writer> writer = NewRdfWriter(format, out);
  WithoutGraphs triples(*writer);
  RowHandler* handler = &triples;
  if (options.graphs.kind == GraphChoice::Kind::kAll) handler = writer.get();
  RETURN_IF_ERROR(database.Dump(*handler, options));
  return writer->Finish();
}

Cancellation::Clock::time_point DeadlineAfter(double seconds) {
  using Clock = Cancellation::Clock;
  constexpr double kForever = 1e9;  // Much more would overflow the clock.
  if (seconds <= 0 || seconds >= kForever) return Clock::time_point::max();
  return Clock::now() + std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
}

}  // namespace diplo
