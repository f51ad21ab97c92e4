// Compiled XPath regular expressions. Matching takes time linear in the text.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace re2 {
class RE2;
}

namespace diplo {

// Thread-safe.
class Regex {
 public:
  // Null if the pattern or the flags are malformed, which is an error of the row. A returned error fails the
  // query. Recent patterns come from a cache that the whole process shares.
  static absl::StatusOr<std::shared_ptr<const Regex>> Compile(std::string_view pattern,
                                                              std::string_view flags);

  // Matches `text` itself.
  Regex(std::string_view text, bool literal_replacement);
  Regex(std::unique_ptr<const re2::RE2> program, bool literal_replacement);
  ~Regex();

  bool Matches(std::string_view text) const;

  // Appends the result of fn:replace, but gives up once `out` is longer than `limit`. False for an error: the
  // pattern matches the empty string, or `replacement` is malformed.
  bool Replace(std::string_view text, std::string_view replacement, size_t limit, std::string& out) const;

 private:
  const std::string plain_text_;
  const std::unique_ptr<const re2::RE2> program_;  // Null for plain text.
  const bool literal_replacement_;
  const bool matches_empty_;
};

// Compiles again only when the pattern differs from the one before. Used by one thread.
class RecentRegex {
 public:
  // As Regex::Compile. The result lives until the next call.
  absl::StatusOr<const Regex*> Get(std::string_view pattern, std::string_view flags);

 private:
  bool filled_ = false;
  std::string pattern_;
  std::string flags_;
  std::shared_ptr<const Regex> regex_;
};

}  // namespace diplo
