// diplo backup
#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <filesystem>

#include "absl/cleanup/cleanup.h"
#include "common/base/status_macros.h"
#include "common/storage/folder_lock.h"
#include "tools/client/target.h"
#include "tools/commands/commands.h"
#include "tools/support/backup_file.h"
#include "tools/support/output.h"
#include "tools/support/quantities.h"
#include "tools/support/settings.h"
#include "tools/support/stop_signals.h"

namespace diplo {
namespace {

namespace fs = std::filesystem;

absl::Status CheckOverwritable(const std::string& path) {
  std::error_code missing;
  if (fs::is_empty(path, missing) || missing || LooksLikeBackup(path)) return absl::OkStatus();
  return absl::AlreadyExistsError(fmt::format("{} exists and is not a backup; choose another name", path));
}

absl::Status BackUp(const std::string& path, Target& target) {
  return WriteTo(path, "application/octet-stream", [&](ByteSink& out) { return target.Backup(out); });
}

absl::Status Publish(const std::string& partial, const std::string& path) {
  const int descriptor = open(partial.c_str(), O_WRONLY | O_CLOEXEC);
  const absl::Cleanup closer = [&] { close(descriptor); };
  if (descriptor >= 0 && fsync(descriptor) == 0 && rename(partial.c_str(), path.c_str()) == 0) {
    return SyncFolder(fs::absolute(path).parent_path());
  }
  return absl::FailedPreconditionError(
      fmt::format("cannot write to {}: {}", path, std::generic_category().message(errno)));
}

absl::Status Backup(const Arguments& arguments) {
  if (arguments.operands.size() != 1) return UsageError("name the file to write, or - for standard output");
  const std::string path = BackupPath(arguments.operands[0]);
  if (path == "-" && isatty(STDOUT_FILENO) != 0) return UsageError("a backup is not text; name a file");
  CancelOnStopSignal();
  ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments));
  if (IsStream(path)) return BackUp(path, *target);
  if (IsInS3(path)) {
    RETURN_IF_ERROR(BackUp(path, *target));
    Say(fmt::format("Wrote {}.", path));
    return absl::OkStatus();
  }

  RETURN_IF_ERROR(CheckOverwritable(path));
  std::error_code ignored;  // If the folder is still missing, the write says so.
  fs::create_directories(fs::path(path).parent_path(), ignored);
  const std::string partial = fmt::format("{}.partial-{}", path, getpid());
  const absl::Cleanup remover = [&] { unlink(partial.c_str()); };
  RETURN_IF_ERROR(BackUp(partial, *target));
  ASSIGN_OR_RETURN(const BackupCounts counts, CheckBackupFile(partial));
  RETURN_IF_ERROR(Publish(partial, path));
  Say(fmt::format("Wrote {} and {} to {}.", Counted(counts.quads, "triple"),
                  Counted(counts.graphs, "named graph"), path));
  return absl::OkStatus();
}

}  // namespace

Command BackupCommand() {
  return {.name = "backup",
          .summary = "Copy one version of a database to a file or to S3, while it goes on serving.",
          .usage = "(--db DIR | --server URL) [OPTION...] DESTINATION",
          .examples = {"diplo backup --db my-db monday.backup"},
          .flags = {kDbFlag, kServerFlag, kTokenFlag, kAuthorityFlag, kWorkersFlag, kSecretFlag, kMemoryFlag},
          .takes_operands = true,
          .run = Backup};
}

}  // namespace diplo
