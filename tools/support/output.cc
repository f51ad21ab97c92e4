#include "tools/support/output.h"

#include <filesystem>

#include "common/base/status_macros.h"
#include "common/io/file_stream.h"
#include "common/net/s3/upload.h"
#include "tools/support/stop_signals.h"

namespace diplo {

absl::Status WriteTo(const std::string& place, std::string_view media_type,
                     const std::function<absl::Status(ByteSink&)>& write) {
  if (!IsInS3(place)) {
    ASSIGN_OR_RETURN(const std::unique_ptr<FileSink> file, CreateFile(place));
    absl::Status status = write(*file);
    if (status.ok()) status = file->Close();
    // Half of the data must not pass for all of it. A pipe, a device or a link stays.
    std::error_code ignored;
    if (!status.ok() && place != "-" &&
        std::filesystem::is_regular_file(std::filesystem::symlink_status(place, ignored)))
      std::filesystem::remove(place, ignored);
    return status;
  }
  ASSIGN_OR_RETURN(const std::unique_ptr<S3Upload> upload,
                   S3Upload::Start(place, media_type, ProcessCancellation()));
  RETURN_IF_ERROR(write(*upload));
  return upload->Finish();
}

}  // namespace diplo
