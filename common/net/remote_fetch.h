// HTTP requests to other hosts, for SERVICE and LOAD.
#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "common/base/cancellation.h"

namespace diplo {

// What the config says under [remote].
struct RemoteAccess {
  std::span<const std::string> allowed_hosts;
  std::string_view user_agent;
};

struct RemoteRequest {
  std::string url;
  std::string accept;
  std::optional<std::string> query;  // If set, POSTed as the form field "query".
  bool query_in_url = false;         // Sends `query` in the URL of a GET instead.
  RemoteAccess access;
  size_t max_bytes = 0;  // A longer answer is ResourceExhausted.
  const Cancellation* cancellation = nullptr;
};

struct RemoteReply {
  std::string url;  // After redirects.
  std::string content_type;
  std::string body;
};

// PermissionDenied unless `text` is an http or https URL of an `allowed` host.
absl::Status CheckHostAllowed(const std::string& text, std::span<const std::string> allowed);

// Speaks HTTP or HTTPS, through no proxy, and only to `allowed_hosts`, also after a redirect. Any other URL
// is PermissionDenied. A host that fails, or says that its answer is cut short, is Unavailable; one that is
// busy is first asked again, for up to a minute. Unimplemented means that the host takes no query by POST.
absl::StatusOr<RemoteReply> FetchRemote(const RemoteRequest& request);

}  // namespace diplo
