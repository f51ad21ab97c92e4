// The files behind s3:, http: and https: URLs.
#pragma once

#include <deque>

#include "common/net/s3/s3_client.h"
#include "common/rdf/read/source_list.h"
#include "master/config/config.h"

namespace diplo {

// The URL without its user and password, and without a query that may hold a signature or a token.
std::string WithoutSecrets(const std::string& url);

// PermissionDenied unless the config lists the URL's bucket or host.
absl::Status CheckReachable(const std::string& url, const Config& config);

// Opens remote files for a load. Small objects of a listing are fetched ahead, side by side.
class RemoteFiles final : public UrlOpener {
 public:
  // `limits` may be null. If it is not, only the hosts and buckets that it lists are reached, also after a
  // redirect, and its user agent is sent. Both arguments must outlive the object.
  RemoteFiles(const Cancellation& cancellation, const Config* limits)
      : limits_(limits), session_(cancellation), s3_(session_) {}

  // An s3: URL is an object, or else a folder, whose hidden files and subfolders are left out.
  absl::StatusOr<std::vector<File>> List(const std::string& url) override;
  std::unique_ptr<ByteSource> Open(const std::string& name, std::atomic<uint64_t>& bytes_read) override;

  // One object, which need not have been listed.
  std::unique_ptr<WebCall> Get(const S3Url& url) {
    return s3_.Call({.url = url}, "cannot read " + url.text());
  }

 private:
  struct Listed {
    std::string name;
    std::string url;              // On the web.
    std::optional<S3Url> object;  // Or in S3.
    bool is_small = false;
    std::unique_ptr<WebCall> call;
  };

  File Add(const S3Url& url, uint64_t bytes, bool named_by_user);
  std::unique_ptr<WebCall> Start(const Listed& file);

  const Config* const limits_;
  WebSession session_;
  S3Client s3_;
  std::deque<Listed> listed_;
};

}  // namespace diplo
