// Backups as files, for the commands that meet them.
#pragma once

#include <string>

#include "master/backup/backup.h"

namespace diplo {

// A folder stands for the file "diplo.backup" in it.
std::string BackupPath(const std::string& given);

// Whether it is standard input or output, a pipe or a device: something that is passed through only once.
bool IsStream(const std::string& path);

// Whether it is a regular file that starts as a backup does.
bool LooksLikeBackup(const std::string& path);

absl::StatusOr<BackupCounts> CheckBackupFile(const std::string& path);

}  // namespace diplo
