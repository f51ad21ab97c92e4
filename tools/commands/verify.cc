// diplo verify
#include "common/base/status_macros.h"
#include "tools/client/target.h"
#include "tools/commands/commands.h"
#include "tools/support/settings.h"

namespace diplo {
namespace {

absl::Status Verify(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments));
  RETURN_IF_ERROR(target->Verify());
  return Print("ok\n");
}

}  // namespace

Command VerifyCommand() {
  return {.name = "verify",
          .summary = "Check all checksums, and that keys, molecules, indexes and counts agree.",
          .usage = "(--db DIR | --server URL) [OPTION...]",
          .examples = {"diplo verify --db my-db"},
          .flags = {kDbFlag, kServerFlag, kTokenFlag, kAuthorityFlag, kWorkersFlag, kSecretFlag, kMemoryFlag},
          .run = Verify};
}

}  // namespace diplo
