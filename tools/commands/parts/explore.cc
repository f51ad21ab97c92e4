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

std::pair<std::string, double> ProgressIn(const absl::StatusOr<std::string>& report) {
  try {
    const Json json = Json::parse(report.value_or(""));
    return {json.at("phase"), json.at("done")};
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

absl::Status Explore(const Arguments& arguments, const char* method, const std::string& path,
                     std::string parameters, std::string (*describe)(const Json&)) {
  uint64_t offset = 0;
  for (const char* flag : {"limit", "offset"}) {
    if (!absl::SimpleAtoi(arguments.Get(flag, "0"), &offset))
      return UsageError(fmt::format("--{} needs a number, not '{}'", flag, arguments.Get(flag)));
    if (arguments.Has(flag)) parameters += fmt::format("&{}={}", flag, offset);
  }
  CancelOnStopSignal();
  ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments));
  const auto progress = [&] {
    return ProgressIn(std::string_view(method) == "POST" ? target->Ask("GET", "/paths/progress", "")
                                                         : target->Status());
  };
  ASSIGN_OR_RETURN(const std::string report,
                   WithProgress([&] { return target->Ask(method, path, parameters); }, progress));
  if (arguments.Has("json")) return Print(report);
  try {
    const Json answer = Json::parse(report);
    RETURN_IF_ERROR(Print(describe(answer)));
    SayNotes(answer, offset);
    return absl::OkStatus();
  } catch (const Json::exception&) {
    return absl::DataLossError("the server's answer is not that of a Diplo server");
  }
}

}  // namespace diplo
