// The headers If-Match and If-None-Match, by RFC 9110, section 13.
//
// Nothing in Diplo has a date of modification, so If-Modified-Since and If-Unmodified-Since are ignored, as
// the RFC asks.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "master/commit/digest.h"
#include "master/http/transport/request.h"
#include "master/http/transport/response.h"

namespace diplo {

// A strong tag, with its quotes. `variant` sets apart the formats in which the same content is served.
std::string EntityTag(const Digest& content, std::string_view variant, bool gzip);

class Preconditions {
 public:
  // No conditions: every request passes.
  Preconditions() = default;
  explicit Preconditions(const Request& request);

  bool empty() const { return !match_.given && !none_match_.given; }
  // Whether the outcome can depend on the tags of the target, and not only on whether it exists.
  bool name_tags() const { return !match_.tags.empty() || !none_match_.tags.empty(); }

  // Fails with 412 unless a write may go on. `tags` are those of all current representations of the target.
  absl::Status CheckWrite(bool exists, std::span<const std::string> tags) const;

  // For a GET or HEAD. `tag` is that of the representation to be sent, or empty if it has none; it becomes
  // the ETag of the response. Fails with 412, or with a 304, which is sent without a body.
  absl::Status CheckRead(const std::string& tag, Response& response) const;

 private:
  struct TagList {
    static TagList Parse(std::string_view header);

    // A weak tag matches only in a weak comparison.
    bool Matches(bool exists, std::span<const std::string> current, bool weakly) const;

    bool given = false;
    bool any = false;  // "*".
    bool malformed = false;
    std::vector<std::string> tags;  // As they were written.
  };

  TagList match_;
  TagList none_match_;
};

}  // namespace diplo
