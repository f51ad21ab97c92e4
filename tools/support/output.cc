#include "tools/support/output.h"

#include "common/base/status_macros.h"
#include "common/io/file_stream.h"
#include "common/net/s3/upload.h"
#include "tools/support/stop_signals.h"

namespace diplo {

absl::Status WriteTo(const std::string& place, std::string_view media_type,
                     const std::function<absl::Status(ByteSink&)>& write) {
  if (!IsInS3(place)) {
    ASSIGN_OR_RETURN(const std::unique_ptr<FileSink> file, CreateFile(place));
    RETURN_IF_ERROR(write(*file));
    return file->Close();
  }
  ASSIGN_OR_RETURN(const std::unique_ptr<S3Upload> upload,
                   S3Upload::Start(place, media_type, ProcessCancellation()));
  RETURN_IF_ERROR(write(*upload));
  return upload->Finish();
}

}  // namespace diplo
