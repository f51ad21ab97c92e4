#include "tools/client/embedded_target.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "common/io/text_position.h"
#include "master/backup/backup.h"
#include "master/config/config_file.h"
#include "master/http/routes/reports.h"
#include "master/http/routes/services.h"
#include "master/service/apply_config.h"
#include "tools/support/settings.h"
#include "tools/support/stop_signals.h"

namespace diplo {
namespace {

class EmbeddedTarget final : public Target {
 public:
  EmbeddedTarget(std::unique_ptr<Database> database, const std::string& folder)
      : database_(std::move(database)), services_(*database_, folder) {}

  absl::StatusOr<LoadSummary> Load(const QuadFeed& feed, const LoadOptions& options) override {
    ASSIGN_OR_RETURN(const LoadSummary summary, database_->Load(feed, options));
    Maintain();
    return summary;
  }

  absl::StatusOr<UpdateSummary> Update(const SparqlText& update) override {
    ASSIGN_OR_RETURN(const UpdateSummary summary, database_->Update(update.text, Start(update)));
    Maintain();
    return summary;
  }

  absl::StatusOr<bool> Query(const SparqlText& query, AnswerFormat format, ByteSink& out) override {
    Account account{"sparql", query.text, query.base};
    uint64_t rows = 0;
    RETURN_IF_ERROR(services_.meter.Run(account, [&] {
      ASSIGN_OR_RETURN(const auto prepared, database_->Prepare(query.text, Start(query)));
      ASSIGN_OR_RETURN(rows, WriteAnswer(*prepared, format, out));
      return absl::OkStatus();
    }));
    return rows > 0;
  }

  absl::StatusOr<std::vector<BatchOutcome>> QueryBatch(const BatchRequest& batch, double timeout_seconds,
                                                       AnswerTaker take) override {
    cancellation_.deadline = DeadlineAfter(timeout_seconds);
    return AnswerBatch(*database_, batch, TemporaryFolder(), cancellation_, services_.running, take);
  }

  absl::StatusOr<std::string> Explain(const SparqlText& query, bool analyze) override {
    return ExplainReport(*database_, services_.graphs, query.text, Start(query), analyze);
  }

  absl::Status Dump(RdfFormat format, ByteSink& out) override {
    RETURN_IF_ERROR(CheckDumpFormat(*database_, format));
    return WriteDump(*database_, {}, format, out);
  }

  absl::StatusOr<std::string> Status() override { return StatusReport(*database_); }
  absl::StatusOr<std::string> Layout() override { return LayoutReport(*database_); }

  absl::Status ApplyLayout(std::string_view text) override {
    ASSIGN_OR_RETURN(const Config config, ParseConfig(text, "the config"));
    return ApplyConfig(*database_, config, cancellation_);
  }

  absl::StatusOr<std::string> Ask(const char* method, const std::string& path, const std::string& encoded,
                                  ByteSource* body, std::string_view id) override {
    Parameters parameters;
    parameters.Decode(encoded);
    StringSource nothing("");
    Account account = AccountOf(path);
    std::string answer;
    RETURN_IF_ERROR(services_.meter.Run(account, [&] {
      ASSIGN_OR_RETURN(
          answer, AnswerQuestion(services_, {method, path, parameters, body != nullptr ? *body : nothing, id,
                                             cancellation_, account}));
      return absl::OkStatus();
    }));
    return answer;
  }

  absl::Status Compact() override { return database_->Compact(&cancellation_); }
  absl::Status Verify() override { return database_->Verify(&cancellation_); }
  absl::Status Backup(ByteSink& out) override { return WriteBackup(*database_, out, &cancellation_); }

  absl::StatusOr<LoadSummary> Restore(ByteSource& backup, const std::string& name) override {
    return RestoreBackup(*database_, backup, name, &cancellation_);
  }

 private:
  QueryOptions Start(const SparqlText& query) {
    cancellation_.deadline = DeadlineAfter(query.timeout_seconds);
    return {.base = query.base, .cancellation = &cancellation_, .id = query.id, .candidate = query.candidate};
  }

  // The process ends before the background would get to it. The write has committed, whatever happens here.
  void Maintain() {
    if (cancellation_.cancelled) return;
    if (const absl::Status status = database_->Maintain(); !status.ok()) {
      Say(fmt::format("Note: the write is committed, but maintenance has to wait: {}", MessageOf(status)));
    }
  }

  Cancellation& cancellation_ = ProcessCancellation();
  const std::unique_ptr<Database> database_;
  Services services_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Target>> OpenEmbedded(DatabaseOptions options) {
  const std::string folder = options.folder;
  ASSIGN_OR_RETURN(std::unique_ptr<Database> database, Database::Open(std::move(options)));
  return std::make_unique<EmbeddedTarget>(std::move(database), folder);
}

}  // namespace diplo
