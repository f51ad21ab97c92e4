#include "master/warehouse/remote/upload.h"

#include <fmt/core.h>

#include "absl/strings/str_replace.h"
#include "common/storage/status_macros.h"

namespace diplo {
namespace {

// S3 takes 10,000 parts of 5 MiB or more. Doubling after each thousand reaches its largest object.
constexpr size_t kFirstPartBytes = size_t{8} << 20;
constexpr size_t kPartsOfOneSize = 1000;

}  // namespace

absl::StatusOr<std::unique_ptr<S3Upload>> S3Upload::Start(std::string_view url, std::string_view media_type,
                                                          const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(S3Url parsed, S3Url::Parse(url));
  if (parsed.key.empty() || parsed.key.ends_with('/'))
    return absl::InvalidArgumentError(fmt::format("{} is a prefix; name the object to write", url));
  return std::make_unique<S3Upload>(std::move(parsed), media_type, cancellation);
}

S3Upload::~S3Upload() {
  if (id_.empty()) return;
  const Cancellation soon{.deadline = Cancellation::Clock::now() + std::chrono::seconds(2)};
  WebSession session(soon);
  S3Client(session).Call({"DELETE", url_, {{"uploadId", id_}}}, "")->ReadAll().IgnoreError();
}

std::unique_ptr<WebCall> S3Upload::Call(const char* method, NamedTexts parameters, std::string_view body) {
  return client_.Call({method,
                       url_,
                       std::move(parameters),
                       {{"content-type", id_.empty() ? media_type_ : "application/octet-stream"}},
                       body},
                      "cannot write " + url_.text());
}

absl::Status S3Upload::SendPart() {
  if (id_.empty()) {
    ASSIGN_OR_RETURN(const std::string reply, Call("POST", {{"uploads", ""}}, "")->ReadAll());
    id_ = FieldOf(FieldsOf(reply), "UploadId");
    if (id_.empty())
      return absl::FailedPreconditionError(
          fmt::format("cannot write {}: the server starts no multipart upload", url_.text()));
  }
  const std::unique_ptr<WebCall> call =
      Call("PUT", {{"partNumber", std::to_string(tags_.size() + 1)}, {"uploadId", id_}}, held_);
  RETURN_IF_ERROR(call->ReadAll().status());
  tags_.push_back(call->Header("ETag"));
  held_.clear();
  return absl::OkStatus();
}

absl::Status S3Upload::Write(std::string_view bytes) {
  held_ += bytes;
  return held_.size() < kFirstPartBytes << tags_.size() / kPartsOfOneSize ? absl::OkStatus() : SendPart();
}

absl::Status S3Upload::Finish() {
  if (id_.empty()) return Call("PUT", {}, held_)->ReadAll().status();
  if (!held_.empty()) RETURN_IF_ERROR(SendPart());
  std::string parts;
  for (size_t part = 0; part < tags_.size(); ++part) {
    parts += fmt::format("<Part><PartNumber>{}</PartNumber><ETag>{}</ETag></Part>", part + 1,
                         absl::StrReplaceAll(tags_[part], {{"&", "&amp;"}, {"<", "&lt;"}}));
  }
  const std::string body = "<CompleteMultipartUpload>" + parts + "</CompleteMultipartUpload>";
  // S3 says 200 before it knows.
  const auto check = [&](std::string_view reply) {
    const NamedTexts fields = FieldsOf(reply);
    return !fields.empty() && fields.back().first == "CompleteMultipartUploadResult"
               ? absl::OkStatus()
               : client_.ErrorIn(reply, 200);
  };
  RETURN_IF_ERROR(Call("POST", {{"uploadId", id_}}, body)->ReadAll(check).status());
  id_.clear();
  return absl::OkStatus();
}

}  // namespace diplo
