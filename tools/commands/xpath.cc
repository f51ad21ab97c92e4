// diplo xpath
#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "absl/strings/str_split.h"
#include "common/base/status_macros.h"
#include "master/service/xml_reports.h"
#include "tools/commands/commands.h"
#include "tools/commands/parts/explore.h"
#include "tools/support/quantities.h"
#include "tools/support/settings.h"

namespace diplo {
namespace {

std::string MatchesText(const nlohmann::json& answer) {
  std::string text;
  for (const auto& match : answer.at("matches"))
    text +=
        fmt::format("{}\t{}\n", match.at("document").get<std::string>(), match.at("xml").get<std::string>());
  Say(fmt::format("Opened {}.", Counted(answer.at("documents_opened"), "document")));
  return text;
}

absl::Status XPath(const Arguments& arguments) {
  if (arguments.operands.size() != 1) return UsageError("give one XPath expression, in quotes");
  ASSIGN_OR_RETURN(const Paging page, ReadPaging(arguments));
  const std::vector<std::string> spaces = absl::StrSplit(arguments.Get("namespace"), ' ', absl::SkipEmpty());
  const std::vector<std::string_view> views(spaces.begin(), spaces.end());
  ASSIGN_OR_RETURN(XPathRequest request,
                   ReadXPathRequest(arguments.operands[0], views, arguments.Get("index")));
  request.page = page;
  return Explore(arguments, request, MatchesText);
}

}  // namespace

Command XPathCommand() {
  return {.name = "xpath",
          .summary = "Evaluate XPath 1.0 on the XML documents.",
          .usage = "(--db DIR | --server URL) [OPTION...] EXPRESSION",
          .examples = {"diplo xpath --db my-db '//book[year = 1999]/title'"},
          .flags = {kDbFlag,
                    kServerFlag,
                    kTokenFlag,
                    kAuthorityFlag,
                    kConfigFlag,
                    kMemoryFlag,
                    {"namespace", "'PREFIX=IRI ...'", "beside the [prefixes] of the config"},
                    {"index", "NAME", "lui, lu or none (default: the best that is there)"},
                    {"limit", "N", "the most matches to print (default: all)"},
                    kOffsetFlag,
                    kJsonFlag},
          .takes_operands = true,
          .run = XPath};
}

}  // namespace diplo
