#include "tools/client/target.h"

#include "common/base/status_macros.h"
#include "master/config/config_file.h"
#include "tools/client/embedded_target.h"
#include "tools/client/server_target.h"
#include "tools/support/settings.h"

namespace diplo {

absl::StatusOr<std::unique_ptr<Target>> OpenTarget(const Arguments& arguments, bool create) {
  if (arguments.Has("db") == arguments.Has("server"))
    return UsageError("give either --db DIR or --server URL");
  if (arguments.Has("db")) {
    ASSIGN_OR_RETURN(DatabaseOptions options, ReadDatabaseOptions(arguments, create));
    return OpenEmbedded(std::move(options));
  }
  if (arguments.Has("workers")) return UsageError("--workers goes with --db; a server knows its own");
  RETURN_IF_ERROR(MemoryOf(arguments).status());
  if (arguments.Has("config")) {
    RETURN_IF_ERROR(ReadConfigFile(arguments.Get("config")).status());
    Say("Note: --config has no effect with --server; the server uses the config that it was started with.");
  }
  ASSIGN_OR_RETURN(Server server, ReadServer(arguments));
  return ConnectToServer(std::move(server));
}

}  // namespace diplo
