// diplo documents
#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "common/base/status_macros.h"
#include "tools/client/target.h"
#include "tools/commands/commands.h"
#include "tools/commands/parts/explore.h"
#include "tools/support/settings.h"

namespace diplo {
namespace {

std::string DescribeNames(const nlohmann::json& answer) {
  std::string text;
  for (const auto& name : answer.at("documents")) text += name.get<std::string>() + "\n";
  return text;
}

absl::Status Documents(const Arguments& arguments) {
  const std::vector<std::string>& words = arguments.operands;
  if (words == std::vector<std::string>{"list"}) {
    ASSIGN_OR_RETURN(const Paging page, ReadPaging(arguments));
    return Explore(arguments, ListDocumentsRequest{page}, DescribeNames);
  }
  if (words.size() != 2 || (words[0] != "get" && words[0] != "delete"))
    return UsageError("say list, get NAME or delete NAME");
  ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments));
  if (words[0] == "delete") return target->Call(DeleteDocumentRequest{words[1]}).status();
  ASSIGN_OR_RETURN(const std::string document, target->Call(GetDocumentRequest{words[1]}));
  return Print(document);
}

}  // namespace

Command DocumentsCommand() {
  return {.name = "documents",
          .summary = "List, fetch or delete the XML documents that 'dipload --format xml' has stored.",
          .usage = "(--db DIR | --server URL) [OPTION...] (list | get NAME | delete NAME)",
          .examples = {"diplo documents --db my-db list"},
          .flags = {kDbFlag, kServerFlag, kTokenFlag, kAuthorityFlag, kConfigFlag, kMemoryFlag, kLimitFlag,
                    kOffsetFlag, kJsonFlag},
          .takes_operands = true,
          .run = Documents};
}

}  // namespace diplo
