// Requests to S3, or to a server like it, as the AWS_* variables set them up.
#pragma once

#include <map>

#include "common/net/s3/signature.h"
#include "common/net/web_call.h"

namespace diplo {

struct S3Url {
  // Reads s3://BUCKET/KEY. The key is taken as it stands, without percent-decoding, and may be empty.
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

// The name and the text of each element of an XML reply, in the order in which they close. Empty if the reply
// is not XML.
NamedTexts FieldsOf(std::string_view xml);
// The text of the first field called `name`; empty if there is none.
std::string FieldOf(const NamedTexts& fields, std::string_view name);

// Used by one thread at a time, like its session. No error message holds a credential.
class S3Client {
 public:
  explicit S3Client(WebSession& session);

  // Starts a signed request. `failure` starts the message of its errors.
  std::unique_ptr<WebCall> Call(S3Request request, std::string failure);
  // The error that a reply describes.
  absl::Status ErrorIn(std::string_view reply, long code) const;

  // All objects whose keys start with that of `prefix`.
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
  std::map<std::string, std::string> regions_;  // By bucket, for those that S3 says are not in `region_`.
};

}  // namespace diplo
