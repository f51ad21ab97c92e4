#include "tools/support/backup_file.h"

#include <filesystem>

#include "common/base/status_macros.h"
#include "common/io/file_stream.h"
#include "master/backup/frames.h"

namespace diplo {

namespace fs = std::filesystem;

std::string BackupPath(const std::string& given) {
  std::error_code error;
  const bool is_folder = given.ends_with('/') || (given != "-" && fs::is_directory(given, error));
  return is_folder ? (fs::path(given) / "diplo.backup").string() : given;
}

bool IsStream(const std::string& path) {
  std::error_code error;
  return path == "-" || path.starts_with("/dev/std") || path.starts_with("/dev/fd/") ||
         fs::is_other(path, error);
}

bool LooksLikeBackup(const std::string& path) {
  if (std::error_code error; IsStream(path) || !fs::is_regular_file(path, error)) return false;
  absl::StatusOr<std::unique_ptr<ByteSource>> file = OpenFile(path);
  return file.ok() &&
         PeekSource(*std::move(file)).Peek(kBackupMagic.size()).value_or("").starts_with(kBackupMagic);
}

absl::StatusOr<BackupCounts> CheckBackupFile(const std::string& path) {
  ASSIGN_OR_RETURN(const std::unique_ptr<ByteSource> file, OpenFile(path));
  return CheckBackup(*file, path);
}

}  // namespace diplo
