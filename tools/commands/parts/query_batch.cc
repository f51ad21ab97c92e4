#include "tools/commands/parts/query_batch.h"

#include <fmt/core.h>

#include <filesystem>
#include <map>

#include <algorithm>
#include "absl/strings/str_join.h"
#include "common/base/status_macros.h"
#include "common/io/file_stream.h"
#include "common/storage/spool.h"
#include "tools/client/target.h"
#include "tools/support/quantities.h"
#include "tools/support/query_format.h"
#include "tools/support/settings.h"

namespace diplo {
namespace {

namespace fs = std::filesystem;

struct Files {
  std::vector<std::string> names;
  std::vector<std::string> outputs;  // With --output.
  BatchRequest batch;
  double timeout_seconds = 0;
};

absl::Status AddFile(const std::string& name, Arguments arguments, Files& files) {
  arguments.operands.clear();
  arguments.flags["file"] = name;
  ASSIGN_OR_RETURN(const SparqlText query, ReadSparqlText(arguments, "query"));
  ASSIGN_OR_RETURN(const sparql::QueryForm form, FormOf(query, arguments));
  ASSIGN_OR_RETURN(const AnswerFormat format, ChooseFormat(arguments, form));
  files.names.push_back(name);
  files.batch.queries.push_back({query.text, query.base, format});
  files.timeout_seconds = query.timeout_seconds;
  if (!arguments.Has("output")) return absl::OkStatus();
  const std::string output = fs::path(arguments.Get("output")) /
                             fs::path(name).filename().replace_extension(FormatName(arguments, form));
  if (std::count(files.outputs.begin(), files.outputs.end(), output) > 0)
    return UsageError(fmt::format("two answers would go to {}", output));
  files.outputs.push_back(output);
  return absl::OkStatus();
}

// Prints the answers in the order of their files, each under its name.
class Printer {
 public:
  explicit Printer(const std::vector<std::string>& names) : names_(names) {}

  absl::Status Take(size_t place, ByteSource& answer) {
    ASSIGN_OR_RETURN(waiting_[place], Spool(answer, TemporaryFolder()));
    while (waiting_.contains(next_)) RETURN_IF_ERROR(PrintFirst());
    return absl::OkStatus();
  }

  // Those that waited for a query that failed.
  absl::Status PrintRest() {
    while (!waiting_.empty()) RETURN_IF_ERROR(PrintFirst());
    return absl::OkStatus();
  }

 private:
  absl::Status PrintFirst() {
    const auto first = waiting_.extract(waiting_.begin());
    next_ = first.key() + 1;
    ASSIGN_OR_RETURN(const std::unique_ptr<FileSink> out, CreateFile("-"));
    RETURN_IF_ERROR(out->Write(fmt::format("==> {} <==\n", names_[first.key()])));
    RETURN_IF_ERROR(CopyBytes(*first.mapped(), *out));
    return out->Close();
  }

  const std::vector<std::string>& names_;
  std::map<size_t, std::unique_ptr<ByteSource>> waiting_;
  size_t next_ = 0;
};

// Under another name until it is whole.
absl::Status Save(ByteSource& answer, const std::string& path) {
  const std::string partial = path + ".part";
  ASSIGN_OR_RETURN(const std::unique_ptr<FileSink> out, CreateFile(partial));
  RETURN_IF_ERROR(CopyBytes(answer, *out));
  RETURN_IF_ERROR(out->Close());
  std::error_code error;
  fs::rename(partial, path, error);
  return error ? absl::InternalError(fmt::format("cannot write {}: {}", path, error.message()))
               : absl::OkStatus();
}

absl::Status SayOutcomes(const Files& files, const std::vector<BatchOutcome>& outcomes) {
  size_t failed = 0;
  double end_ms = 0;
  for (size_t place = 0; place < outcomes.size(); ++place) {
    const BatchOutcome& outcome = outcomes[place];
    failed += outcome.error.empty() ? 0 : 1;
    end_ms = std::max(end_ms, outcome.end_ms);
    Say(files.names[place] + ": " +
        (!outcome.error.empty()
             ? outcome.error
             : fmt::format("{} from {:.1f} to {:.1f} ms on {}", Counted(outcome.rows, "row"),
                           outcome.start_ms, outcome.end_ms, absl::StrJoin(outcome.workers, " "))));
  }
  if (failed > 0)
    return absl::UnknownError(fmt::format("{} of the {} queries failed", failed, outcomes.size()));
  Say(fmt::format("The batch took {:.1f} ms.", end_ms));
  return absl::OkStatus();
}

}  // namespace

absl::Status QueryBatch(const Arguments& arguments) {
  if (!arguments.Has("file")) return UsageError("a batch needs --file");
  for (const char* const flag : {"explain", "analyze", "candidate"}) {
    if (arguments.Has(flag)) return UsageError(fmt::format("--{} takes one query, not a batch", flag));
  }
  const std::optional<Scheduler> scheduler = SchedulerNamed(arguments.Get("scheduler", kSchedulerNames[0]));
  if (!scheduler)
    return UsageError(fmt::format("--scheduler is greedy or random, not '{}'", arguments.Get("scheduler")));
  Files files{.batch = {.scheduler = *scheduler}};
  RETURN_IF_ERROR(AddFile(arguments.Get("file"), arguments, files));
  for (const std::string& name : arguments.operands) RETURN_IF_ERROR(AddFile(name, arguments, files));

  ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments));
  std::error_code error;
  if (arguments.Has("output")) fs::create_directories(arguments.Get("output"), error);
  // An earlier answer must not pass for that of a query that fails now.
  for (size_t place = 0; place < files.outputs.size() && !error; ++place) {
    std::error_code absent;
    if (fs::equivalent(files.outputs[place], files.names[place], absent))
      return UsageError(fmt::format("the answer would overwrite {}", files.names[place]));
    fs::remove(files.outputs[place], error);
  }
  if (error)
    return absl::InternalError(
        fmt::format("cannot write to {}: {}", arguments.Get("output"), error.message()));
  Printer printer(files.names);
  const auto take = [&](size_t place, ByteSource& answer) {
    return files.outputs.empty() ? printer.Take(place, answer) : Save(answer, files.outputs[place]);
  };
  ASSIGN_OR_RETURN(const std::vector<BatchOutcome> outcomes,
                   target->QueryBatch(files.batch, files.timeout_seconds, take));
  RETURN_IF_ERROR(printer.PrintRest());
  return SayOutcomes(files, outcomes);
}

}  // namespace diplo
