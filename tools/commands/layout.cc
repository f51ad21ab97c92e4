// diplo layout
#include <fmt/format.h>

#include <chrono>

#include "common/base/status_macros.h"
#include "common/io/file_stream.h"
#include "master/config/config_file.h"
#include "master/service/reports.h"
#include "tools/client/target.h"
#include "tools/commands/commands.h"
#include "tools/support/quantities.h"
#include "tools/support/settings.h"
#include "tools/support/stop_signals.h"
#include "tools/support/with_progress.h"

namespace diplo {
namespace {

std::string LayoutText(const LayoutStatus& status) {
  std::string text;
  const auto add = [&](std::string_view name, const std::string& value) {
    text += fmt::format("{:12}{}\n", name, value);
  };
  add("strategy", status.strategy == "scope" ? fmt::format("scope {}", status.scope) : status.strategy);
  for (const std::string& root : status.roots) add("root", "<" + root + ">");
  add("allocation",
      fmt::format("{}, blocks of {}", status.allocation, Counted(status.block_size, "molecule")));
  for (size_t shard = 0; shard < status.shard_triples.size(); ++shard) {
    add(fmt::format("shard {}", shard), Counted(status.shard_triples[shard], "triple"));
  }
  add("copies", fmt::format("{}, {:.2f} for each stored one", Counted(status.copied_triples, "triple"),
                            static_cast<double>(status.copied_triples) /
                                static_cast<double>(std::max<uint64_t>(status.triples, 1))));
  for (const LayoutStatus::Path& path : status.paths) {
    add("molecule", fmt::format("{}  ({} copied)", path.path, Counted(path.copied_triples, "triple")));
  }
  for (const std::string& step : status.steps) add("adapted", step);
  if (!status.phase.empty()) add("rebuilding", fmt::format("{}, {:.0f}%", status.phase, 100 * status.done));
  return text;
}

absl::Status Apply(Target& target, const std::string& path) {
  ASSIGN_OR_RETURN(const std::string text, ReadTextFile(path));
  RETURN_IF_ERROR(ParseConfig(text, SourceName(path)).status());
  return WithProgress([&] { return target.ApplyLayout(text); },
                      [&] {
                        const LayoutStatus status =
                            ReadLayoutReport(target.Layout().value_or("")).value_or(LayoutStatus());
                        return PhaseProgress{status.phase, status.done};
                      });
}

absl::Status ShowLayout(const Arguments& arguments) {
  CancelOnStopSignal();
  ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments));
  if (arguments.Has("apply")) RETURN_IF_ERROR(Apply(*target, arguments.Get("apply")));
  ASSIGN_OR_RETURN(const std::string report, target->Layout());
  ASSIGN_OR_RETURN(const LayoutStatus status, ReadLayoutReport(report));
  for (const std::string& warning : status.warnings) Say("Warning: " + warning);
  return Print(arguments.Has("json") ? report : LayoutText(status));
}

}  // namespace

Command LayoutCommand() {
  return {.name = "layout",
          .summary = "Show how the data is cut into molecules and shards, or change that.",
          .usage = "(--db DIR | --server URL) [--apply FILE] [OPTION...]",
          .examples = {"diplo layout --db my-db", "diplo layout --server 127.0.0.1:7878 --apply layout.toml"},
          .flags = {kDbFlag,
                    kServerFlag,
                    kTokenFlag,
                    kAuthorityFlag,
                    {"apply", "FILE", "take on the [layout] and [indexes] of this config, while serving"},
                    {"json", nullptr, "print JSON, as /layout does"},
                    kWorkersFlag,
                    kSecretFlag,
                    kMemoryFlag},
          .run = ShowLayout};
}

}  // namespace diplo
