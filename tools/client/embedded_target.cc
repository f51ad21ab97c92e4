#include "tools/client/embedded_target.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "common/io/text_position.h"
#include "master/backup/backup.h"
#include "master/config/config_file.h"
#include "master/service/apply_config.h"
#include "master/service/reports.h"
#include "master/service/services.h"
#include "tools/support/settings.h"
#include "tools/support/stop_signals.h"

namespace diplo {
namespace {

class EmbeddedTarget final : public Target {
 public:
  EmbeddedTarget(std::unique_ptr<Engine> engine, const std::string& folder)
      : engine_(std::move(engine)), services_(*engine_, folder) {}

  absl::StatusOr<LoadSummary> Load(const QuadFeed& feed, const LoadOptions& options) override {
    ASSIGN_OR_RETURN(const LoadSummary summary, engine_->database().Load(feed, options));
    Maintain();
    return summary;
  }

  absl::StatusOr<UpdateSummary> Update(const SparqlText& update) override {
    ASSIGN_OR_RETURN(const UpdateSummary summary, engine_->database().Update(update.text, Start(update)));
    Maintain();
    return summary;
  }

  absl::StatusOr<bool> Query(const SparqlText& query, AnswerFormat format, ByteSink& out) override {
    Account account{kSparqlAccount.kind, query.text, query.base};
    uint64_t rows = 0;
    RETURN_IF_ERROR(services_.meter.Run(account, [&] {
      ASSIGN_OR_RETURN(const auto prepared, engine_->database().Prepare(query.text, Start(query)));
      ASSIGN_OR_RETURN(rows, WriteAnswer(*prepared, format, out));
      return absl::OkStatus();
    }));
    return rows > 0;
  }

  absl::StatusOr<std::vector<BatchOutcome>> QueryBatch(const BatchRequest& batch, double timeout_seconds,
                                                       AnswerTaker take) override {
    cancellation_.deadline = DeadlineAfter(timeout_seconds);
    return AnswerBatch(*engine_, batch, TemporaryFolder(), cancellation_, services_.running, take);
  }

  absl::StatusOr<std::string> Explain(const SparqlText& query, bool analyze) override {
    return ExplainReport(engine_->database(), services_.graphs, query.text, Start(query), analyze);
  }

  absl::Status Dump(RdfFormat format, ByteSink& out) override {
    RETURN_IF_ERROR(CheckDumpFormat(engine_->database(), format));
    return WriteDump(engine_->database(), {}, format, out);
  }

  absl::StatusOr<std::string> Status() override { return StatusReport(*engine_); }
  absl::StatusOr<std::string> Layout() override { return LayoutReport(engine_->admin()); }

  absl::Status ApplyLayout(std::string_view text) override {
    ASSIGN_OR_RETURN(const Config config, ParseConfig(text, "the config"));
    return ApplyConfig(*engine_, services_.documents, config, cancellation_);
  }

  absl::StatusOr<std::string> Call(const ServiceRequest& request) override {
    Account account = AccountOf(request);
    std::string answer;
    RETURN_IF_ERROR(services_.meter.Run(account, [&] {
      ASSIGN_OR_RETURN(answer, CallService(services_, request, {cancellation_, account}));
      return absl::OkStatus();
    }));
    return answer;
  }

  absl::Status Compact() override { return engine_->admin().Compact(&cancellation_); }
  absl::Status Verify() override { return engine_->admin().Verify(&cancellation_); }
  absl::Status Backup(ByteSink& out) override {
    return WriteBackup(engine_->database(), out, &cancellation_);
  }

  absl::StatusOr<LoadSummary> Restore(ByteSource& backup, const std::string& name) override {
    return RestoreBackup(services_.documents, backup, name, cancellation_);
  }

 private:
  QueryOptions Start(const SparqlText& query) {
    cancellation_.deadline = DeadlineAfter(query.timeout_seconds);
    return {.base = query.base, .cancellation = &cancellation_, .id = query.id, .candidate = query.candidate};
  }

  // Does the background work that a write has made due, since the process ends before a background thread
  // would. The write has committed, whatever happens here.
  void Maintain() {
    if (cancellation_.cancelled) return;
    if (const absl::Status status = engine_->admin().Maintain(); !status.ok()) {
      Say(fmt::format("Note: the write is committed, but maintenance has to wait: {}", MessageOf(status)));
    }
  }

  Cancellation& cancellation_ = ProcessCancellation();
  const std::unique_ptr<Engine> engine_;
  Services services_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Target>> OpenEmbedded(DatabaseOptions options) {
  const std::string folder = options.folder;
  ASSIGN_OR_RETURN(std::unique_ptr<Engine> engine, Engine::Open(std::move(options)));
  return std::make_unique<EmbeddedTarget>(std::move(engine), folder);
}

}  // namespace diplo
