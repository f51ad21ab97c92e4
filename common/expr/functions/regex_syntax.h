// XPath's regular expressions, in the syntax of RE2.
#pragma once

#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace diplo {

struct RegexFlags {
  bool dot_matches_all = false;  // s
  bool multi_line = false;       // m
  bool ignore_case = false;      // i
  bool ignore_space = false;     // x
  bool literal = false;          // q
};

// InvalidArgument for a letter that is no flag.
absl::StatusOr<RegexFlags> ParseRegexFlags(std::string_view letters);

// The result has the same groups, and needs no options. InvalidArgument if `pattern` is malformed;
// Unimplemented, with its name, for a construct that RE2 cannot run or that belongs to another dialect.
absl::StatusOr<std::string> TranslateRegex(std::string_view pattern, RegexFlags flags);

}  // namespace diplo
