// diplo restore
#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "common/io/cancellable_source.h"
#include "common/io/file_stream.h"
#include "common/storage/spool.h"
#include "master/jobs/remote_files.h"
#include "tools/client/target.h"
#include "tools/commands/commands.h"
#include "tools/support/backup_file.h"
#include "tools/support/output.h"
#include "tools/support/quantities.h"
#include "tools/support/settings.h"
#include "tools/support/stop_signals.h"

namespace diplo {
namespace {

// Downloads and checks the whole backup first, so that a missing or damaged one creates no database.
absl::StatusOr<std::unique_ptr<ByteSource>> Download(const std::string& path) {
  ASSIGN_OR_RETURN(const S3Url url, S3Url::Parse(path));
  RemoteFiles remote(ProcessCancellation(), nullptr);
  auto download = std::make_unique<SpooledBytes>(TemporaryFolder(), /*rereadable=*/true);
  RETURN_IF_ERROR(CopyBytes(*remote.Get(url), *download));
  RETURN_IF_ERROR(CheckBackup(*download, path).status());
  download->Rewind();
  return download;
}

absl::Status Restore(const Arguments& arguments) {
  if (arguments.operands.size() != 1) return UsageError("name the backup, or - for standard input");
  const std::string path = BackupPath(arguments.operands[0]);
  // A quick pass first, so that a damaged file creates nothing and is sent nowhere.
  if (!IsStream(path) && !IsInS3(path)) RETURN_IF_ERROR(CheckBackupFile(path).status());
  ASSIGN_OR_RETURN(std::unique_ptr<ByteSource> file, IsInS3(path) ? Download(path) : OpenFile(path));
  CancelOnStopSignal();
  CancellableSource backup(std::move(file), ProcessCancellation());
  ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments, /*create=*/true));
  ASSIGN_OR_RETURN(const LoadSummary summary, target->Restore(backup, SourceName(path)));
  Say(fmt::format("Restored {}.", Counted(summary.total, "triple")));
  return absl::OkStatus();
}

}  // namespace

Command RestoreCommand() {
  return {.name = "restore",
          .summary = "Bring a backup into a new or empty database, on any number of workers.",
          .usage = "(--db DIR | --server URL) [OPTION...] SOURCE",
          .examples = {"diplo restore --db new-db monday.backup"},
          .flags = {kDbFlag, kServerFlag, kTokenFlag, kAuthorityFlag, kWorkersFlag, kSecretFlag, kConfigFlag,
                    kMemoryFlag},
          .takes_operands = true,
          .run = Restore};
}

}  // namespace diplo
