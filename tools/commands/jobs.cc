// diplo jobs
#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <thread>

#include "common/base/mutex.h"
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/file_stream.h"
#include "common/io/json.h"
#include "master/jobs/job_records.h"
#include "tools/client/target.h"
#include "tools/commands/commands.h"
#include "tools/commands/parts/explore.h"
#include "tools/support/settings.h"
#include "tools/support/with_progress.h"

namespace diplo {
namespace {

std::string JobLine(const Json& job) {
  std::string line = fmt::format("{}\t{}\t{}", NumberIn(job, "id"), StringIn(job, "state"),
                                 StringIn(job, job.contains("load") ? "load" : "result"));
  if (job.contains("progress"))
    line += fmt::format("\t{}, {:.0f}%", StringIn(job["progress"], "phase"),
                        100 * job["progress"].value("done", 0.0));
  return line + (job.contains("error") ? "\t" + Excerpt(StringIn(job, "error"), 500) : "") + "\n";
}

std::string Lines(const Json& answer) {
  std::string text;
  for (const Json& job : answer.at("jobs")) text += JobLine(job);
  return text;
}

// The job as it was last seen. One thread polls it, and another shows its progress.
class WatchedJob {
 public:
  void Set(Json job) {
    const MutexLock lock(mutex_);
    job_ = std::move(job);
  }

  Json Get() const {
    const MutexLock lock(mutex_);
    return job_;
  }

 private:
  mutable Mutex mutex_;
  Json job_ ABSL_GUARDED_BY(mutex_);
};

absl::Status Await(Target& target, const std::string& id) {
  WatchedJob watched;
  const auto poll = [&]() -> absl::Status {
    for (;; std::this_thread::sleep_for(std::chrono::milliseconds(100))) {
      ASSIGN_OR_RETURN(const std::string report, target.Call(ShowJobRequest{id}));
      const Json job = ObjectIn(report);
      watched.Set(job);
      if (!IsOpenState(StringIn(job, "state"))) return absl::OkStatus();
    }
  };
  RETURN_IF_ERROR(WithProgress(poll, [&] {
    const Json job = watched.Get();
    return job.contains("progress")
               ? PhaseProgress{StringIn(job["progress"], "phase"), job["progress"].value("done", 0.0)}
               : PhaseProgress();
  }));
  const Json job = watched.Get();
  if (StringIn(job, "state") == "done") return absl::OkStatus();
  return absl::UnknownError(StringIn(job, "state") == "failed" ? StringIn(job, "error")
                                                               : "the job was cancelled");
}

absl::Status Submit(const Arguments& arguments) {
  Json request = Json::object();
  if (arguments.operands.size() == 2) request["load"] = arguments.operands[1];
  for (const char* flag : {"load", "query", "result", "format", "graph"}) {
    if (arguments.Has(flag)) request[flag] = arguments.Get(flag);
  }
  if (arguments.Has("file")) {
    ASSIGN_OR_RETURN(request["query"], ReadTextFile(arguments.Get("file")));
  }
  if (request.contains("load") == request.contains("query"))
    return UsageError("give a URL to load, or a query and --result");
  ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments));
  ASSIGN_OR_RETURN(const std::string report,
                   target->Call(SubmitJobRequest{TextOf(request), arguments.Get("id")}));
  const Json job = ObjectIn(report);
  if (!job.contains("id")) return absl::DataLossError("the server's answer is not that of a Diplo server");
  const std::string id = std::to_string(NumberIn(job, "id"));
  RETURN_IF_ERROR(Print(arguments.Has("json") ? report : id + "\n"));
  return arguments.Has("wait") ? Await(*target, id) : absl::OkStatus();
}

absl::Status Jobs(const Arguments& arguments) {
  if (!arguments.Has("server")) return UsageError("--server URL is missing");
  const std::vector<std::string>& words = arguments.operands;
  const std::string verb = words.empty() || words.size() > 2 ? "" : words[0];
  if (verb == "submit") return Submit(arguments);
  if (verb == "list" && words.size() == 1) {
    ASSIGN_OR_RETURN(const Paging page, ReadPaging(arguments));
    return Explore(arguments, ListJobsRequest{page}, Lines);
  }
  if ((verb != "show" && verb != "cancel") || words.size() != 2 || words[1].empty())
    return UsageError("say submit, list, show ID or cancel ID");
  if (verb == "show") return Explore(arguments, ShowJobRequest{words[1]}, JobLine);
  return Explore(arguments, CancelJobRequest{words[1]}, JobLine);
}

}  // namespace

Command JobsCommand() {
  return {.name = "jobs",
          .summary = "Leave loads and queries to the masters, and follow them.",
          .usage =
              "--server URL [OPTION...] (submit URL | submit --query TEXT --result URL | list | show ID | "
              "cancel ID)",
          .examples = {"diplo jobs --server 127.0.0.1:7878 submit s3://bucket/data/ --wait",
                       "diplo jobs --server 127.0.0.1:7878 list"},
          .flags = {kServerFlag,
                    kTokenFlag,
                    kAuthorityFlag,
                    {"load", "URL", "an object, a prefix or a web address; the same as the operand"},
                    {"graph", "IRI", "for a load (default: a graph for each file, named by its URL)"},
                    {"query", "TEXT", "a SPARQL query"},
                    {"file", "FILE", "read the query from a file"},
                    {"result", "URL", "the s3:// object that takes its answer"},
                    {"format", "NAME", "of the files, with xml for documents; or of the result"},
                    {"wait", nullptr, "return when the job has ended, and fail if it has"},
                    kIdFlag,
                    kLimitFlag,
                    kOffsetFlag,
                    kJsonFlag},
          .takes_operands = true,
          .run = Jobs};
}

}  // namespace diplo
