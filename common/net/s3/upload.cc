#include "common/net/s3/upload.h"

#include <fmt/core.h>
#include <openssl/evp.h>

#include <algorithm>

#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"
#include "common/base/status_macros.h"

namespace diplo {
namespace {

// Cloudflare R2 wants all parts but the last to have one size. S3 takes at most 10,000 parts, of up to 5 GiB,
// and the size of an upload is not known ahead. So the parts are equal for the first 100 GiB, and only then
// grow, far enough for an object of 5 TiB.
size_t BytesOfPart(size_t parts_before) {
  constexpr size_t kPartBytes = size_t{16} << 20;
  constexpr size_t kEqualParts = 6400;
  constexpr size_t kPartsPerDoubling = 300;
  constexpr size_t kMostDoublings = 8;
  if (parts_before < kEqualParts) return kPartBytes;
  return kPartBytes << std::min(1 + (parts_before - kEqualParts) / kPartsPerDoubling, kMostDoublings);
}

// A bucket with Object Lock refuses data without this header.
absl::StatusOr<std::string> ContentMd5(std::string_view body) {
  unsigned char digest[EVP_MAX_MD_SIZE];
  unsigned size = 0;
  if (EVP_Digest(body.data(), body.size(), digest, &size, EVP_md5(), nullptr) != 1)
    return absl::FailedPreconditionError("OpenSSL offers no MD5, which uploads to S3 need");
  return absl::Base64Escape({reinterpret_cast<const char*>(digest), size});
}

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

std::unique_ptr<WebCall> S3Upload::Call(const char* method, NamedTexts parameters, std::string_view body,
                                        NamedTexts headers) {
  headers.emplace_back("content-type", id_.empty() ? media_type_ : "application/octet-stream");
  return client_.Call({method, url_, std::move(parameters), std::move(headers), body},
                      "cannot write " + url_.text());
}

absl::StatusOr<std::string> S3Upload::PutHeld(NamedTexts parameters) {
  ASSIGN_OR_RETURN(const std::string checksum, ContentMd5(held_));
  const std::unique_ptr<WebCall> call =
      Call("PUT", std::move(parameters), held_, {{"content-md5", checksum}});
  RETURN_IF_ERROR(call->ReadAll().status());
  return call->Header("ETag");
}

absl::Status S3Upload::SendPart() {
  if (id_.empty()) {
    ASSIGN_OR_RETURN(const std::string reply, Call("POST", {{"uploads", ""}}, "")->ReadAll());
    id_ = FieldOf(FieldsOf(reply), "UploadId");
    if (id_.empty())
      return absl::FailedPreconditionError(
          fmt::format("cannot write {}: the server starts no multipart upload", url_.text()));
  }
  ASSIGN_OR_RETURN(std::string tag,
                   PutHeld({{"partNumber", std::to_string(tags_.size() + 1)}, {"uploadId", id_}}));
  tags_.push_back(std::move(tag));
  held_.clear();
  return absl::OkStatus();
}

absl::Status S3Upload::Write(std::string_view bytes) {
  while (!bytes.empty()) {
    const size_t part_bytes = BytesOfPart(tags_.size());
    const std::string_view piece = bytes.substr(0, part_bytes - held_.size());
    held_ += piece;
    bytes.remove_prefix(piece.size());
    if (held_.size() == part_bytes) RETURN_IF_ERROR(SendPart());
  }
  return absl::OkStatus();
}

absl::Status S3Upload::Finish() {
  if (id_.empty()) return PutHeld({}).status();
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
