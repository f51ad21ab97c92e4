// Requests to S3, or to a server like it, as the AWS_* variables set them up.
#pragma once

#include <map>

#include "common/net/s3/signature.h"
#include "common/net/web_call.h"

namespace diplo {

struct S3Url {
  // Of s3://BUCKET/KEY. The key stands as it is, without percent-encoding, and may be empty.
  static absl::StatusOr<S3Url> Parse(std::string_view url);

  std::string text() const { return "s3://" + bucket + "/" + key; }

  std::string bucket;
  std::string key;
};

struct S3Object {
  std::string key;
  uint64_t bytes = 0;
};

struct S3Request {
  const char* method = "GET";
  S3Url url;
  NamedTexts parameters;
  NamedTexts headers;
  std::string_view body;  // Must outlive the call.
};

// The name and the text of each element of a reply, as it closes. Empty if that is no XML.
NamedTexts FieldsOf(std::string_view xml);
// The first, or nothing.
std::string FieldOf(const NamedTexts& fields, std::string_view name);

// Used like its session. No error holds a secret.
class S3Client {
 public:
  explicit S3Client(WebSession& session);

  std::unique_ptr<WebCall> Call(S3Request request, std::string failure);
  // The error that a reply describes.
  absl::Status ErrorIn(std::string_view reply, long code) const;

  // All whose keys start with that of the URL.
  absl::StatusOr<std::vector<S3Object>> List(const S3Url& prefix);
  absl::StatusOr<uint64_t> SizeOf(const S3Url& url);

  int attempts() const { return attempts_; }

 private:
  WebRequest Make(const S3Request& request, NamedTexts headers) const;
  const std::string& RegionOf(const std::string& bucket) const;

  WebSession& session_;
  const Credentials credentials_;
  const std::string region_;
  const std::string endpoint_;
  int attempts_ = 5;
  std::map<std::string, std::string> regions_;  // Of the buckets that have turned out to be elsewhere.
};

}  // namespace diplo
