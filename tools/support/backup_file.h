// Finds and checks the file of a backup.
#pragma once

#include <string>

#include "master/backup/backup.h"

namespace diplo {

// The file that a user means: `given` itself, or "diplo.backup" in it if it is a folder.
std::string BackupPath(const std::string& given);

// Whether `path` is standard input or output, a pipe or a device, which can be read or written only once.
bool IsStream(const std::string& path);

// Whether it is a regular file that starts as a backup does.
bool LooksLikeBackup(const std::string& path);

absl::StatusOr<BackupCounts> CheckBackupFile(const std::string& path);

}  // namespace diplo
