// diplo paths
#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <span>

#include "common/base/status_macros.h"
#include "tools/commands/commands.h"
#include "tools/commands/parts/explore.h"
#include "tools/support/quantities.h"
#include "tools/support/settings.h"

namespace diplo {
namespace {

using Json = nlohmann::json;

// Nodes and predicates in turn, between tabs.
std::string PathLine(const Json& path) {
  std::string line = path.at("id").dump();
  const Json& predicates = path.at("template");
  for (size_t place = 0; place < path.at("nodes").size(); ++place) {
    line += "\t" + path["nodes"][place].get<std::string>();
    if (place < predicates.size()) line += "\t" + predicates[place].get<std::string>();
  }
  return line + "\n";
}

std::string DescribePaths(const Json& answer) {
  std::string text;
  for (const Json& path : answer.at("paths")) text += PathLine(path);
  return text;
}

std::string DescribeTotals(const Json& answer) {
  if (!answer.at("built").get<bool>()) return "There is no path index.\n";
  std::string text;
  for (const char* name : {"sources", "sinks", "paths", "edges", "templates", "bytes", "version"})
    text += fmt::format("{:11}{}\n", name, Grouped(answer.at(name)));
  return text;
}

std::string DescribeTemplates(const Json& answer) {
  std::string text;
  for (const Json& one : answer.at("templates")) {
    text += one.at("paths").dump();
    for (const Json& predicate : one.at("template")) text += "\t" + predicate.get<std::string>();
    text += "\n";
  }
  return text;
}

std::string DescribeIntersection(const Json& answer) {
  std::string text;
  for (size_t i = 0; i < answer.at("nodes").size(); ++i) {
    const Json& places = answer.at("positions").at(i);
    text += fmt::format("{}\t{}\t{}\n", places.at(0).dump(), places.at(1).dump(),
                        answer["nodes"][i].get<std::string>());
  }
  return text;
}

std::string DescribeConnections(const Json& answer) {
  std::string text;
  for (const Json& connection : answer.at("connections")) {
    text += fmt::format("{}, meeting at {}\n", Counted(connection.at("length"), "edge"),
                        connection.at("node").get<std::string>());
    for (const Json& path : connection.at("paths"))
      text += fmt::format("  {} is on\n    {}", path.at("match").get<std::string>(), PathLine(path));
  }
  return text;
}

absl::Status Paths(const Arguments& arguments) {
  const std::vector<std::string>& words = arguments.operands;
  const auto is = [&](std::string_view verb, size_t operands) {
    return words.size() == operands + 1 && words[0] == verb;
  };
  const auto explore = [&](PathsRequest::Action action, std::string (*describe)(const Json&)) {
    ASSIGN_OR_RETURN(const Paging page, ReadPaging(arguments));
    return Explore(arguments, PathsRequest{std::move(action), page}, describe);
  };
  for (const char* flag : {"from", "to"}) {
    if (arguments.Has(flag) && !is("show", 1)) return UsageError(fmt::format("--{} goes with show", flag));
  }
  if (is("build", 0)) return explore(PathsRequest::Build(), DescribeTotals);
  if (is("drop", 0)) return explore(PathsRequest::Drop(), DescribeTotals);
  if (is("status", 0)) return explore(PathsRequest::Totals(), DescribeTotals);
  if (is("list", 0)) return explore(PathsRequest::All(), DescribePaths);
  if (is("templates", 0)) return explore(PathsRequest::Templates(), DescribeTemplates);
  if (is("through", 1)) return explore(PathsRequest::Through{words[1]}, DescribePaths);
  if (is("ending", 1)) return explore(PathsRequest::Ending{words[1]}, DescribePaths);
  if (is("crossing", 1)) return explore(PathsRequest::Crossing{words[1]}, DescribePaths);
  if (words.size() > 2 && words[0] == "connect")
    return explore(PathsRequest::Connect{{words.begin() + 1, words.end()}}, DescribeConnections);
  if (!is("show", 1) && !is("intersection", 2)) return UsageError("say what to do, with its operands");
  for (const std::string& id : std::span(words).subspan(1)) {
    if (id.empty() || id.find_first_not_of("0123456789") != id.npos)
      return UsageError(fmt::format("the id of a path is a number, not '{}'", id));
  }
  if (words[0] == "intersection")
    return explore(PathsRequest::Intersection{words[1], words[2]}, DescribeIntersection);
  PathsRequest::Show show{words[1]};
  if (arguments.Has("from")) show.from = arguments.Get("from");
  if (arguments.Has("to")) show.to = arguments.Get("to");
  return explore(show, PathLine);
}

}  // namespace

Command PathsCommand() {
  return {
      .name = "paths",
      .summary =
          "Build and ask the index of shortest paths from sources to sinks. A NODE is a term or keywords.",
      .usage =
          "(--db DIR | --server URL) [OPTION...] (build | drop | status | list | templates | through NODE |\n"
          "    ending NODE | crossing ID | show ID | intersection ID ID | connect NODE NODE...)",
      .examples = {"diplo paths --db my-db build", "diplo paths --db my-db list --limit 5"},
      .flags = {kDbFlag,
                kServerFlag,
                kTokenFlag,
                kAuthorityFlag,
                kConfigFlag,
                kMemoryFlag,
                {"from", "NODE", "with show: cut the path before this node"},
                {"to", "NODE", "with show: cut the path after this node"},
                kLimitFlag,
                kOffsetFlag,
                kJsonFlag},
      .takes_operands = true,
      .run = Paths};
}

}  // namespace diplo
