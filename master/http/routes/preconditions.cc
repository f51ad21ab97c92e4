#include "master/http/routes/preconditions.h"

#include <fmt/core.h>

#include <algorithm>

#include "master/http/transport/http_error.h"

namespace diplo {
namespace {

constexpr std::string_view kWeakMark = "W/";

// The length of the "*" or the entity tag with which `text` starts; 0 if it starts with neither.
size_t LengthOfTag(std::string_view text) {
  if (text.starts_with('*')) return 1;
  const size_t opening = text.starts_with(kWeakMark) ? kWeakMark.size() : 0;
  if (!text.substr(opening).starts_with('"')) return 0;
  const size_t closing = text.find('"', opening + 1);
  return closing == text.npos ? 0 : closing + 1;
}

absl::Status NoMatch(bool exists) {
  return HttpError(412, exists ? "If-Match does not give the current ETag, in its quotes"
                               : "the request has If-Match, and its target does not exist");
}

}  // namespace

std::string EntityTag(const Digest& content, std::string_view variant, bool gzip) {
  return fmt::format("\"{}-{}{}\"", content.Text(), variant, gzip ? "-gzip" : "");
}

// A tag may hold a comma, so the list cannot be split at commas first.
Preconditions::TagList Preconditions::TagList::Parse(std::string_view header) {
  TagList list{.given = !header.empty()};
  for (size_t start = 0; (start = header.find_first_not_of(", \t")) != header.npos;) {
    header.remove_prefix(start);
    const std::string_view tag = header.substr(0, LengthOfTag(header));
    header.remove_prefix(tag.size());
    const size_t next = header.find_first_not_of(" \t");
    if (tag.empty() || (next != header.npos && header[next] != ','))
      return {.given = true, .malformed = true};
    if (tag == "*") list.any = true;
    if (tag != "*") list.tags.emplace_back(tag);
  }
  return list;
}

bool Preconditions::TagList::Matches(bool exists, std::span<const std::string> current, bool weakly) const {
  if (any) return exists;
  return std::any_of(tags.begin(), tags.end(), [&](std::string_view tag) {
    if (weakly && tag.starts_with(kWeakMark)) tag.remove_prefix(kWeakMark.size());
    return std::find(current.begin(), current.end(), tag) != current.end();
  });
}

Preconditions::Preconditions(const Request& request)
    : match_(TagList::Parse(request.if_match)), none_match_(TagList::Parse(request.if_none_match)) {}

absl::Status Preconditions::CheckWrite(bool exists, std::span<const std::string> tags) const {
  if (match_.given && !match_.Matches(exists, tags, /*weakly=*/false)) return NoMatch(exists);
  // To take it for a list that matches nothing would let through the write that it was meant to stop.
  if (none_match_.malformed) return absl::InvalidArgumentError("If-None-Match takes *, or ETags in quotes");
  if (!none_match_.Matches(exists, tags, /*weakly=*/true)) return absl::OkStatus();
  return HttpError(412, none_match_.any ? "the request has If-None-Match: *, and its target exists"
                                        : "If-None-Match gives the current ETag");
}

absl::Status Preconditions::CheckRead(const std::string& tag, Response& response) const {
  const std::span<const std::string> current(&tag, tag.empty() ? 0 : 1);
  if (match_.given && !match_.Matches(/*exists=*/true, current, /*weakly=*/false)) return NoMatch(true);
  response.SetTag(tag);
  return none_match_.Matches(/*exists=*/true, current, /*weakly=*/true) ? HttpError(304, "not modified")
                                                                        : absl::OkStatus();
}

}  // namespace diplo
