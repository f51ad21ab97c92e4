// diplo cost
#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/json.h"
#include "tools/commands/commands.h"
#include "tools/commands/parts/explore.h"
#include "tools/support/quantities.h"
#include "tools/support/settings.h"

namespace diplo {
namespace {

constexpr const char* kColumns = "{:>10} {:>8} {:>10} {:>15} {:>15} {:>11} {:>15}  {}\n";

std::string CostLine(const Json& one, const std::string& name) {
  return fmt::format(kColumns, fmt::format("{:.3g}", one.at("price").get<double>()), Grouped(one.at("runs")),
                     fmt::format("{:.3f}", one.at("cpu_seconds").get<double>()),
                     Grouped(one.at("bytes_read")), Grouped(one.at("bytes_sent")),
                     Grouped(one.at("s3_requests")),
                     one.contains("bytes_stored") ? Grouped(one["bytes_stored"]) : "", name);
}

std::string CostTable(const Json& answer) {
  std::string text = fmt::format(kColumns, "price", "runs", "CPU, s", "bytes read", "bytes sent",
                                 "S3 requests", "bytes stored", "for");
  for (const Json& one : answer.at("queries"))
    text += CostLine(one, StringIn(one, "kind") + " " + Excerpt(StringIn(one, "query"), 60));
  for (const Json& one : answer.at("jobs")) text += CostLine(one, fmt::format("job {}", NumberIn(one, "id")));
  for (const Json& one : answer.at("indexes")) text += CostLine(one, "index " + StringIn(one, "name"));
  return text +
         CostLine(answer.at("total"), fmt::format("all; storing it costs {:.3g} a month",
                                                  answer.at("total").at("price_a_month").get<double>()));
}

absl::Status Cost(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const Paging page, ReadPaging(arguments));
  return Explore(arguments, CostRequest{page.limit}, CostTable);
}

}  // namespace

Command CostCommand() {
  return {.name = "cost",
          .summary = "Show what queries, jobs and indexes have used, and its price.",
          .usage = "(--db DIR | --server URL) [OPTION...]",
          .examples = {"diplo cost --db my-db --limit 5"},
          .flags = {kDbFlag, kServerFlag, kTokenFlag, kAuthorityFlag, kConfigFlag, kMemoryFlag, kLimitFlag,
                    kJsonFlag},
          .run = Cost};
}

}  // namespace diplo
