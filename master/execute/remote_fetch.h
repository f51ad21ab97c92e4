// HTTP requests to other hosts, for SERVICE and LOAD.
#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <span>
#include <string>

#include "common/exec/cancellation.h"

namespace diplo {

struct RemoteRequest {
  std::string url;
  std::string accept;
  std::optional<std::string> query;  // If set, POSTed as the form field "query".
  std::span<const std::string> allowed_hosts;
  size_t max_bytes = 0;
  const Cancellation* cancellation = nullptr;
};

struct RemoteReply {
  std::string url;  // After redirects.
  std::string content_type;
  std::string body;
};

// PermissionDenied unless it is an http or https URL of one of those hosts.
absl::Status CheckHostAllowed(const std::string& text, std::span<const std::string> allowed);

// Speaks HTTP or HTTPS, through no proxy, and only to `allowed_hosts`, also after a redirect. Any other URL
// is PermissionDenied. A host that fails, or says that its answer is cut short, is Unavailable.
absl::StatusOr<RemoteReply> FetchRemote(const RemoteRequest& request);

}  // namespace diplo
