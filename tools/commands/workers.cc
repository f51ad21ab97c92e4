// diplo workers
#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "tools/client/server_target.h"
#include "tools/commands/commands.h"
#include "tools/support/settings.h"
#include "tools/support/status_text.h"
#include "tools/support/stop_signals.h"
#include "tools/support/with_progress.h"

namespace diplo {
namespace {

absl::Status Workers(const Arguments& arguments) {
  const std::vector<std::string>& words = arguments.operands;
  if (!arguments.Has("server")) return UsageError("--server URL is missing");
  if (words.size() != 2 || (words[0] != "add" && words[0] != "remove"))
    return UsageError("say add or remove, and one worker");
  if (!ReadAddress(words[1]))
    return UsageError(fmt::format("a worker is named by HOST:PORT, not '{}'", words[1]));
  CancelOnStopSignal();
  ASSIGN_OR_RETURN(const Server server, ReadServer(arguments));
  const WorkerChange change = words[0] == "add" ? WorkerChange::kAdd : WorkerChange::kRemove;
  const auto progress = [&] {
    const DatabaseStatus status = LeaderStatus(server).value_or(DatabaseStatus());
    return PhaseProgress{status.phase, status.done};
  };
  ASSIGN_OR_RETURN(const DatabaseStatus status,
                   WithProgress([&] { return ChangeWorkers(server, change, words[1]); }, progress));
  Say(words[0] == "add" ? fmt::format("Added {}.", words[1])
                        : fmt::format("Removed {}; it can be stopped.", words[1]));
  return Print(DescribeMachines(status));
}

}  // namespace

Command WorkersCommand() {
  return {.name = "workers",
          .summary = "Add a running worker to a cluster, or remove one, and spread the shards anew.",
          .usage = "--server URL [OPTION...] (add | remove) HOST:PORT",
          .examples = {"diplo workers --server 127.0.0.1:7878 add 127.0.0.1:7904"},
          .flags = {kServerFlag, kTokenFlag, kAuthorityFlag},
          .takes_operands = true,
          .run = Workers};
}

}  // namespace diplo
