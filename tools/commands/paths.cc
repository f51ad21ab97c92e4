// diplo paths
#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <span>
#include "common/io/percent_encoding.h"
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
  const auto operand = [&](size_t place) { return PercentEncode(words[place]); };
  std::string parameters;
  for (const char* flag : {"from", "to"}) {
    if (!arguments.Has(flag)) continue;
    if (!is("show", 1)) return UsageError(fmt::format("--{} goes with show", flag));
    parameters += fmt::format("{}={}&", flag, PercentEncode(arguments.Get(flag)));
  }
  if (is("build", 0)) return Explore(arguments, "POST", "/paths", "", DescribeTotals);
  if (is("drop", 0)) return Explore(arguments, "DELETE", "/paths", "", DescribeTotals);
  if (is("status", 0)) return Explore(arguments, "GET", "/paths/status", "", DescribeTotals);
  if (is("list", 0)) return Explore(arguments, "GET", "/paths", "", DescribePaths);
  if (is("templates", 0)) return Explore(arguments, "GET", "/paths/templates", "", DescribeTemplates);
  if (is("through", 1) || is("ending", 1) || is("crossing", 1))
    return Explore(arguments, "GET", "/paths", words[0] + "=" + operand(1), DescribePaths);
  if (words.size() > 2 && words[0] == "connect") {
    for (size_t place = 1; place < words.size(); ++place) parameters += "connect=" + operand(place) + "&";
    return Explore(arguments, "GET", "/paths", parameters, DescribeConnections);
  }
  if (!is("show", 1) && !is("intersection", 2)) return UsageError("say what to do, with its operands");
  for (const std::string& id : std::span(words).subspan(1)) {
    if (id.empty() || id.find_first_not_of("0123456789") != id.npos)
      return UsageError(fmt::format("the id of a path is a number, not '{}'", id));
  }
  if (words[0] == "show") return Explore(arguments, "GET", "/paths/" + words[1], parameters, PathLine);
  return Explore(arguments, "GET", fmt::format("/paths/{}/intersection/{}", words[1], words[2]), "",
                 DescribeIntersection);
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
