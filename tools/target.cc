#include "tools/target.h"

#include "common/storage/status_macros.h"
#include "master/config_file.h"
#include "master/http/reports.h"
#include "tools/server_target.h"
#include "tools/settings.h"

namespace diplo {
namespace {

class EmbeddedTarget final : public Target {
 public:
  explicit EmbeddedTarget(std::unique_ptr<Database> database) : database_(std::move(database)) {}

  absl::StatusOr<LoadSummary> Load(const QuadFeed& feed, const LoadOptions& options) override {
    return database_->Load(feed, options);
  }

  absl::StatusOr<bool> Query(const QueryText& query, AnswerFormat format, ByteSink& out) override {
    ASSIGN_OR_RETURN(const auto prepared, database_->Prepare(query.text, Start(query)));
    ASSIGN_OR_RETURN(const uint64_t rows, WriteAnswer(*prepared, format, out));
    return rows > 0;
  }

  absl::StatusOr<std::string> Explain(const QueryText& query, bool analyze) override {
    return ExplainReport(*database_, query.text, Start(query), analyze);
  }

  absl::Status Dump(RdfFormat format, ByteSink& out) override {
    RETURN_IF_ERROR(CheckDumpFormat(*database_, format));
    return WriteDump(*database_, format, out);
  }

  absl::StatusOr<std::string> Status() override { return StatusReport(*database_); }

 private:
  QueryOptions Start(const QueryText& query) {
    cancellation_.deadline = DeadlineAfter(query.timeout_seconds);
    return {.base = query.base, .cancellation = &cancellation_};
  }

  Cancellation cancellation_;
  const std::unique_ptr<Database> database_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Target>> OpenTarget(const Arguments& arguments, bool create) {
  if (arguments.Has("db") == arguments.Has("server"))
    return UsageError("give either --db DIR or --server URL");
  if (arguments.Has("db")) {
    ASSIGN_OR_RETURN(std::unique_ptr<Database> database, OpenDatabase(arguments, create));
    return std::make_unique<EmbeddedTarget>(std::move(database));
  }
  RETURN_IF_ERROR(MemoryOf(arguments).status());
  if (arguments.Has("config")) {
    RETURN_IF_ERROR(ReadConfigFile(arguments.Get("config")).status());
    Say("Note: --config has no effect with --server; the server uses the config that it was started with.");
  }
  return ConnectToServer(arguments.Get("server"));
}

}  // namespace diplo
