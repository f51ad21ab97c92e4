// diplo search
#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "absl/strings/str_join.h"
#include "common/base/status_macros.h"
#include "tools/commands/commands.h"
#include "tools/commands/parts/explore.h"
#include "tools/support/settings.h"

namespace diplo {
namespace {

std::string HitsText(const nlohmann::json& answer) {
  std::string text;
  for (const auto& hit : answer.at("hits"))
    text += fmt::format("{:.3f}\t{}\n", hit.at("score").get<double>(), hit.at("term").get<std::string>());
  return text;
}

absl::Status Search(const Arguments& arguments) {
  if (arguments.operands.empty()) return UsageError("give the words to search for");
  ASSIGN_OR_RETURN(const Paging page, ReadPaging(arguments));
  return Explore(arguments, SearchRequest{absl::StrJoin(arguments.operands, " "), page}, HitsText);
}

}  // namespace

Command SearchCommand() {
  return {.name = "search",
          .summary = "Find the literals and IRIs that have some words, phrases or starts of words.",
          .usage = "(--db DIR | --server URL) [OPTION...] WORDS...",
          .examples = {"diplo search --db my-db wage '\"labour market\"' 'econom*'"},
          .flags = {kDbFlag, kServerFlag, kTokenFlag, kAuthorityFlag, kConfigFlag, kMemoryFlag, kLimitFlag,
                    kOffsetFlag, kJsonFlag},
          .takes_operands = true,
          .run = Search};
}

}  // namespace diplo
