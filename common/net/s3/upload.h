// Writes an object to S3, in parts if it is large.
#pragma once

#include "common/net/s3/s3_client.h"

namespace diplo {

// The object appears whole at Finish, or not at all. Used by one thread at a time.
class S3Upload final : public ByteSink {
 public:
  // `url` must name a key.
  static absl::StatusOr<std::unique_ptr<S3Upload>> Start(std::string_view url, std::string_view media_type,
                                                         const Cancellation& cancellation);

  S3Upload(S3Url url, std::string_view media_type, const Cancellation& cancellation)
      : url_(std::move(url)), media_type_(media_type), session_(cancellation), client_(session_) {}
  // If Finish has not succeeded, deletes the uploaded parts, which S3 would otherwise keep and bill for.
  ~S3Upload() override;

  absl::Status Write(std::string_view bytes) override;
  absl::Status Finish();

 private:
  std::unique_ptr<WebCall> Call(const char* method, NamedTexts parameters, std::string_view body,
                                NamedTexts headers = {});
  // Sends `held_`, and returns the ETag that it was given.
  absl::StatusOr<std::string> PutHeld(NamedTexts parameters);
  absl::Status SendPart();

  const S3Url url_;
  const std::string media_type_;
  WebSession session_;
  S3Client client_;
  std::string held_;               // Written, and not yet sent.
  std::string id_;                 // Of the multipart upload; empty while none is open.
  std::vector<std::string> tags_;  // The ETag of each part that has been sent.
};

}  // namespace diplo
