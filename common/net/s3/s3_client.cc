#include "common/net/s3/s3_client.h"

#include <fmt/core.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/time/clock.h"
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/percent_encoding.h"
#include "common/io/xml_stream.h"

namespace diplo {
namespace {

std::string FromEnvironment(std::initializer_list<const char*> names, const char* fallback = "") {
  for (const char* name : names) {
    if (const char* value = std::getenv(name); value != nullptr && *value != '\0')
      return std::string(absl::StripAsciiWhitespace(value));
  }
  return fallback;
}

bool IsName(std::string_view text, std::string_view also) {
  return !text.empty() && absl::ascii_isalnum(text[0]) && std::all_of(text.begin(), text.end(), [&](char c) {
    return absl::ascii_isalnum(c) || also.find(c) != also.npos;
  });
}

struct FieldReader final : XmlHandler {
  absl::Status Open(const XmlElement&) override {
    text.clear();
    return absl::OkStatus();
  }
  absl::Status Close(const XmlName& name) override {
    fields.emplace_back(name.local, std::exchange(text, {}));
    return absl::OkStatus();
  }
  absl::Status Text(std::string_view more) override {
    text += more;
    return absl::OkStatus();
  }

  NamedTexts fields;
  std::string text;
};

// Keys are asked for encoded, since XML cannot hold them all. Not every server obeys.
void AddObjects(const NamedTexts& page, std::vector<S3Object>& objects) {
  const bool encoded = FieldOf(page, "EncodingType") == "url";
  S3Object object;
  for (const auto& [name, text] : page) {
    if (name == "Key") object.key = encoded ? FormDecode(text) : text;
    if (name == "Size" && !absl::SimpleAtoi(text, &object.bytes)) object.bytes = 0;
    if (name == "Contents") objects.push_back(std::exchange(object, {}));
  }
}

}  // namespace

absl::StatusOr<S3Url> S3Url::Parse(std::string_view url) {
  const std::string_view rest = url.starts_with("s3://") ? url.substr(5) : "";
  const std::string_view bucket = rest.substr(0, rest.find('/'));
  if (!IsName(bucket, ".-_") || FindInvalidUtf8(rest) != rest.npos)
    return absl::InvalidArgumentError("an object is named as s3://BUCKET/KEY");
  return S3Url{std::string(bucket), std::string(rest.substr(std::min(bucket.size() + 1, rest.size())))};
}

NamedTexts FieldsOf(std::string_view xml) {
  StringSource source(xml);
  FieldReader reader;
  return ReadXml(source, "", reader).ok() ? std::move(reader.fields) : NamedTexts();
}

std::string FieldOf(const NamedTexts& fields, std::string_view name) {
  const auto field =
      std::find_if(fields.begin(), fields.end(), [&](const auto& one) { return one.first == name; });
  return field != fields.end() ? field->second : "";
}

S3Client::S3Client(WebSession& session)
    : session_(session),
      credentials_{FromEnvironment({"AWS_ACCESS_KEY_ID"}), FromEnvironment({"AWS_SECRET_ACCESS_KEY"}),
                   FromEnvironment({"AWS_SESSION_TOKEN"})},
      region_(FromEnvironment({"AWS_REGION", "AWS_DEFAULT_REGION"}, "us-east-1")),
      endpoint_(FromEnvironment({"AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"})) {
  if (int given = 0; absl::SimpleAtoi(FromEnvironment({"AWS_MAX_ATTEMPTS"}), &given) && given > 0)
    attempts_ = given;
}

const std::string& S3Client::RegionOf(const std::string& bucket) const {
  const auto known = regions_.find(bucket);
  return known != regions_.end() ? known->second : region_;
}

WebRequest S3Client::Make(const S3Request& request, NamedTexts headers) const {
  const std::string& bucket = request.url.bucket;
  const std::string& region = RegionOf(bucket);
  // AWS's certificate covers no name with a dot.
  const bool in_host = endpoint_.empty() && IsName(bucket, "-") && bucket == absl::AsciiStrToLower(bucket);
  std::string root = endpoint_.empty()
                         ? fmt::format("{}s3.{}.amazonaws.com", in_host ? bucket + "." : "", region)
                         : endpoint_;
  if (root.find("://") == root.npos) root.insert(0, "https://");
  while (root.ends_with('/')) root.pop_back();
  const size_t host = root.find("://") + 3;
  const size_t path = std::min(root.find('/', host), root.size());

  headers.insert(headers.end(), request.headers.begin(), request.headers.end());
  headers.emplace_back("host", root.substr(host, path - host));
  RequestToSign signed_request{request.method,
                               fmt::format("{}{}/{}", root.substr(path), in_host ? "" : "/" + bucket,
                                           PercentEncode(request.url.key, "/")),
                               CanonicalQuery(request.parameters), std::move(headers), request.body};
  if (!credentials_.key_id.empty())
    Sign(signed_request, credentials_, region,
         absl::FormatTime("%Y%m%dT%H%M%SZ", absl::Now(), absl::UTCTimeZone()));
  const bool gets = std::string_view(request.method) == "GET" && !request.url.key.empty();
  return {.method = request.method,
          .url = root.substr(0, path) + signed_request.path + (signed_request.query.empty() ? "" : "?") +
                 signed_request.query,
          .headers = std::move(signed_request.headers),
          .body = request.body,
          .counter = gets ? &Usage::s3_gets : &Usage::s3_puts};
}

absl::Status S3Client::ErrorIn(std::string_view reply, long code) const {
  constexpr size_t kShown = 200;
  const NamedTexts fields = FieldsOf(reply);
  const std::string name = FieldOf(fields, "Code");
  std::string cause = fmt::format("S3 answered {} {} {}", code, name, FieldOf(fields, "Message"));
  absl::StrReplaceAll(
      {{credentials_.key_id, "***"}, {credentials_.secret, "***"}, {credentials_.token, "***"}}, &cause);
  absl::StripTrailingAsciiWhitespace(&cause);
  cause = Excerpt(cause, kShown);
  if (code == 403 && credentials_.key_id.empty()) cause += "; AWS_ACCESS_KEY_ID is not set";
  const bool passes = name == "RequestTimeout" || name == "SlowDown" || name == "InternalError" ||
                      name == "ServiceUnavailable";
  return passes ? absl::UnavailableError(cause) : WebError(code, cause);
}

std::unique_ptr<WebCall> S3Client::Call(S3Request request, std::string failure) {
  const auto asked_in = std::make_shared<std::string>();
  WebCall::Recipe recipe{std::move(failure), attempts_};
  recipe.judge = [this, asked_in, bucket = request.url.bucket](long code, const Transfer& transfer,
                                                               std::string_view body) {
    const std::string region = transfer.Header("x-amz-bucket-region");
    if (code > 400 || !IsName(region, "-") || region == *asked_in) return ErrorIn(body, code);
    regions_[bucket] = region;
    return absl::OkStatus();
  };
  recipe.make = [this, asked_in, request = std::move(request)](NamedTexts headers) {
    *asked_in = RegionOf(request.url.bucket);
    return Make(request, std::move(headers));
  };
  return std::make_unique<WebCall>(session_, std::move(recipe));
}

absl::StatusOr<std::vector<S3Object>> S3Client::List(const S3Url& prefix) {
  std::vector<S3Object> objects;
  for (std::string token;;) {
    NamedTexts parameters{{"list-type", "2"}, {"encoding-type", "url"}, {"prefix", prefix.key}};
    if (!token.empty()) parameters.emplace_back("continuation-token", token);
    const std::string failure = "cannot list " + prefix.text();
    ASSIGN_OR_RETURN(const std::string reply,
                     Call({.url = {prefix.bucket}, .parameters = std::move(parameters)}, failure)->ReadAll());
    const NamedTexts page = FieldsOf(reply);
    AddObjects(page, objects);
    const std::string truncated = FieldOf(page, "IsTruncated");
    if (truncated == "false") return objects;
    const std::string before = std::exchange(token, FieldOf(page, "NextContinuationToken"));
    if (truncated != "true" || token.empty() || token == before)
      return absl::FailedPreconditionError(failure + ": the answer is not a page of a listing");
  }
}

// Not by HEAD, whose errors give no cause.
absl::StatusOr<uint64_t> S3Client::SizeOf(const S3Url& url) {
  const std::unique_ptr<WebCall> call =
      Call({.url = url, .headers = {{"range", "bytes=0-0"}}}, "cannot read " + url.text());
  char first = 0;
  const absl::Status status = call->Read(&first, 1).status();
  if (absl::IsOutOfRange(status)) return 0;
  RETURN_IF_ERROR(status);
  const std::string range = call->Header("Content-Range");
  uint64_t bytes = 0;
  return absl::SimpleAtoi(range.empty() ? call->Header("Content-Length") : range.substr(range.find('/') + 1),
                          &bytes)
             ? bytes
             : 0;
}

}  // namespace diplo
