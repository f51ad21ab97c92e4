// diplo advise
#include <nlohmann/json.hpp>

#include "absl/strings/numbers.h"
#include "tools/commands/commands.h"
#include "tools/commands/parts/explore.h"
#include "tools/support/settings.h"

namespace diplo {
namespace {

absl::Status Advise(const Arguments& arguments) {
  double weight = 0;
  if (!absl::SimpleAtod(arguments.Get("weight", "0.5"), &weight) || !(weight >= 0 && weight <= 1))
    return UsageError("--weight goes from 0 to 1");
  return Explore(arguments, AdviceRequest{weight},
                 [](const nlohmann::json& answer) { return answer.at("config").get<std::string>(); });
}

}  // namespace

Command AdviseCommand() {
  return {.name = "advise",
          .summary =
              "Propose copies, lists and indexes for the recorded workload, as a config for 'diplo layout "
              "--apply'.",
          .usage = "(--db DIR | --server URL) [OPTION...]",
          .examples = {"diplo advise --server 127.0.0.1:7878 --weight 1 > advice.toml"},
          .flags = {kDbFlag,
                    kServerFlag,
                    kTokenFlag,
                    kAuthorityFlag,
                    kWorkersFlag,
                    kSecretFlag,
                    kConfigFlag,
                    kMemoryFlag,
                    {"weight", "0..1", "0: the least money; 1: the least time (default: 0.5)"},
                    kJsonFlag},
          .run = Advise};
}

}  // namespace diplo
