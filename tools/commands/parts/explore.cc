#include "tools/commands/parts/explore.h"

#include <nlohmann/json.hpp>

#include "absl/strings/numbers.h"
#include "common/base/status_macros.h"
#include "tools/client/target.h"
#include "tools/support/quantities.h"
#include "tools/support/stop_signals.h"
#include "tools/support/with_progress.h"

namespace diplo {
namespace {

using Json = nlohmann::json;

PhaseProgress ProgressIn(const absl::StatusOr<std::string>& report) {
  try {
    const Json json = Json::parse(report.value_or(""));
    return {json.at("phase").get<std::string>(), json.at("done").get<double>()};
  } catch (const Json::exception&) {
    return {};
  }
}

void SayNotes(const Json& answer, uint64_t offset) {
  if (answer.value("stale", false)) {
    Say(
        fmt::format("Note: the path index is of version {}, and the data has moved on since; 'diplo paths "
                    "build' renews it.",
                    answer.at("version").get<uint64_t>()));
  }
  if (answer.contains("note")) Say(fmt::format("Note: {}.", answer["note"].get<std::string>()));
  for (const char* list :
       {"hits", "matches", "documents", "jobs", "paths", "templates", "connections", "nodes"}) {
    if (!answer.contains("total") || !answer["total"].is_number() || !answer.contains(list)) continue;
    if (answer.contains("connections") && std::string_view(list) == "matches") continue;
    const auto total = answer["total"].get<uint64_t>();
    const uint64_t end = offset + answer[list].size();
    if (total == 0) Say(fmt::format("There are no {}.", list));
    if (end < total)
      Say(fmt::format("{} of {} {}; go on with --offset {}.", Grouped(answer[list].size()), Grouped(total),
                      list, end));
  }
}

}  // namespace

absl::StatusOr<Paging> ReadPaging(const Arguments& arguments) {
  const auto read = [&](const char* flag, uint64_t& number) {
    if (absl::SimpleAtoi(arguments.Get(flag), &number)) return absl::OkStatus();
    return UsageError(fmt::format("--{} needs a number, not '{}'", flag, arguments.Get(flag)));
  };
  Paging page;
  if (arguments.Has("limit")) RETURN_IF_ERROR(read("limit", page.limit.emplace()));
  if (arguments.Has("offset")) RETURN_IF_ERROR(read("offset", page.offset));
  return page;
}

absl::Status Explore(const Arguments& arguments, const ServiceRequest& request,
                     std::string (*describe)(const Json&)) {
  ASSIGN_OR_RETURN(const Paging page, ReadPaging(arguments));
  CancelOnStopSignal();
  ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments));
  const auto* const paths = std::get_if<PathsRequest>(&request);
  const bool builds_paths = paths != nullptr && std::holds_alternative<PathsRequest::Build>(paths->action);
  const auto progress = [&] {
    return ProgressIn(builds_paths ? target->Call(PathsRequest{PathsRequest::Progress()}) : target->Status());
  };
  ASSIGN_OR_RETURN(const std::string report, WithProgress([&] { return target->Call(request); }, progress));
  if (arguments.Has("json")) return Print(report);
  try {
    const Json answer = Json::parse(report);
    RETURN_IF_ERROR(Print(describe(answer)));
    SayNotes(answer, page.offset);
    return absl::OkStatus();
  } catch (const Json::exception&) {
    return absl::DataLossError("the server's answer is not that of a Diplo server");
  }
}

}  // namespace diplo
