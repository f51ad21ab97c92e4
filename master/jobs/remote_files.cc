#include "master/jobs/remote_files.h"

#include <fmt/core.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "common/base/status_macros.h"
#include "common/io/percent_encoding.h"
#include "common/net/remote_fetch.h"

namespace diplo {
namespace {

constexpr size_t kFilesAhead = 16;
constexpr uint64_t kSmallBytes = uint64_t{1} << 20;
constexpr char kAccept[] =
    "application/n-quads, application/trig, text/turtle, application/n-triples, application/rdf+xml;q=0.9, "
    "*/*;q=0.1";

bool HasSecret(const std::string& query) {
  for (const absl::string_view parameter : absl::StrSplit(query, '&')) {
    const std::string name = absl::AsciiStrToLower(parameter.substr(0, parameter.find('=')));
    for (const char* part : {"sig", "token", "key", "secret", "password", "credential"}) {
      if (name.find(part) != name.npos) return true;
    }
  }
  return false;
}

}  // namespace

std::string WithoutSecrets(const std::string& url) {
  const size_t scheme = url.find("://");
  if (scheme == url.npos) return url;
  std::string shown = url;
  const size_t host = scheme + 3;
  const size_t at = url.substr(0, url.find('/', host)).rfind('@');
  if (at != url.npos && at >= host) shown.erase(host, at + 1 - host);
  const size_t query = shown.find('?');
  if (!url.starts_with("s3:") && query != shown.npos && HasSecret(shown.substr(query + 1)))
    shown.resize(query);
  return shown;
}

absl::Status CheckReachable(const std::string& url, const Config& config) {
  if (!url.starts_with("s3://")) return CheckHostAllowed(url, config.allowed_hosts);
  ASSIGN_OR_RETURN(const S3Url parsed, S3Url::Parse(url));
  const std::vector<std::string>& buckets = config.warehouse.buckets;
  // A server that tidies paths would take "../" for another bucket.
  if (("/" + parsed.key + "/").find("/../") != std::string::npos)
    return absl::PermissionDeniedError("a key may not have '..' between slashes");
  if (std::count(buckets.begin(), buckets.end(), parsed.bucket) > 0) return absl::OkStatus();
  return absl::PermissionDeniedError(fmt::format(
      "the bucket {} may not be used; to allow it, list it in `buckets` under [remote] in the config",
      parsed.bucket));
}

UrlOpener::File RemoteFiles::Add(const S3Url& url, uint64_t bytes, bool named_by_user) {
  listed_.push_back({.name = url.text(), .object = url, .is_small = bytes <= kSmallBytes});
  return {url.text(), PercentEncode(url.text(), ":/@!$&'()*+,;="), bytes, named_by_user};
}

absl::StatusOr<std::vector<UrlOpener::File>> RemoteFiles::List(const std::string& url) {
  if (limits_ != nullptr) RETURN_IF_ERROR(CheckReachable(url, *limits_));
  if (!url.starts_with("s3://")) {
    const std::string& name = listed_.emplace_back(Listed{WithoutSecrets(url), url}).name;
    return std::vector{File{name, PercentEncode(name, ":/?#[]@!$&'()*+,;=%")}};
  }
  ASSIGN_OR_RETURN(S3Url prefix, S3Url::Parse(url));
  if (!prefix.key.empty() && !prefix.key.ends_with('/')) {
    const absl::StatusOr<uint64_t> bytes = s3_.SizeOf(prefix);
    if (bytes.ok()) return std::vector{Add(prefix, *bytes, true)};
    if (!absl::IsNotFound(bytes.status())) return bytes.status();
    prefix.key += '/';
  }
  ASSIGN_OR_RETURN(const std::vector<S3Object> objects, s3_.List(prefix));
  std::vector<File> files;
  for (const S3Object& object : objects) {
    const std::string_view below =
        std::string_view(object.key).substr(std::min(prefix.key.size(), object.key.size()));
    if (!object.key.ends_with('/') && !IsHiddenPath(below))
      files.push_back(Add({prefix.bucket, object.key}, object.bytes, false));
  }
  if (files.empty()) return absl::NotFoundError(fmt::format("there is no object at or under {}", url));
  return files;
}

std::unique_ptr<WebCall> RemoteFiles::Start(const Listed& file) {
  if (file.object) return Get(*file.object);
  // The target of a redirect serves one request. It is often signed and soon expires, so each new attempt
  // starts from the file's own URL.
  const auto redirect = std::make_shared<std::string>();
  WebCall::Recipe recipe{
      .failure = "cannot read " + file.name, .attempts = s3_.attempts(), .wants_file = true};
  recipe.make = [this, redirect, own = file.url](NamedTexts headers) -> absl::StatusOr<WebRequest> {
    const std::string url = redirect->empty() ? own : std::exchange(*redirect, {});
    if (limits_ != nullptr) RETURN_IF_ERROR(CheckHostAllowed(url, limits_->allowed_hosts));
    headers.emplace_back("Accept", kAccept);
    return WebRequest{.url = url,
                      .headers = std::move(headers),
                      .user_agent = limits_ != nullptr ? limits_->user_agent : ""};
  };
  recipe.judge = [redirect](long code, const Transfer& transfer, std::string_view) {
    *redirect = transfer.Redirect();
    return redirect->empty() ? WebError(code, fmt::format("the server answered {}", code)) : absl::OkStatus();
  };
  return std::make_unique<WebCall>(session_, std::move(recipe));
}

std::unique_ptr<ByteSource> RemoteFiles::Open(const std::string& name, std::atomic<uint64_t>& bytes_read) {
  while (listed_.size() > 1 && listed_.front().name != name) listed_.pop_front();
  for (size_t place = 0; place < std::min(listed_.size(), kFilesAhead); ++place) {
    Listed& file = listed_[place];
    if (file.call == nullptr && (place == 0 || file.is_small)) file.call = Start(file);
  }
  std::unique_ptr<WebCall> call = std::move(listed_.front().call);
  listed_.pop_front();
  call->bytes_read = &bytes_read;
  return call;
}

}  // namespace diplo
