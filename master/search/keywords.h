// What a search asks for.
#pragma once

#include <compare>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "master/search/words.h"

namespace diplo {

struct Keyword {
  std::string text;  // With case and accents folded, as WordSplitter gives it.
  bool prefix = false;

  bool Matches(std::string_view word) const { return prefix ? word.starts_with(text) : word == text; }
  friend auto operator<=>(const Keyword&, const Keyword&) = default;
};

// A term matches if it has all of `words`, and the words of each phrase one after another.
struct Keywords {
  std::vector<Keyword> words;  // Sorted, each once.
  std::vector<std::vector<Keyword>> phrases;

  bool HasPhrases(std::span<const std::string_view> of_term) const;
};

// Such as: wage "labour market" econom*
absl::StatusOr<Keywords> ParseKeywords(std::string_view text, WordSplitter& splitter);

}  // namespace diplo
