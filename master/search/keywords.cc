#include "master/search/keywords.h"

#include <fmt/core.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "common/base/utf8.h"

namespace diplo {
namespace {

constexpr size_t kMostWords = 64;

std::vector<Keyword> KeywordsOf(std::string_view text, WordSplitter& splitter) {
  std::vector<Keyword> words;
  for (size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    end = std::min(text.find('*', start), text.size());
    const std::span<const std::string_view> some = splitter.OfText(text.substr(start, end - start));
    for (const std::string_view word : some) words.push_back({std::string(word)});
    if (end < text.size() && !some.empty() && !absl::ascii_isspace(text[end - 1])) words.back().prefix = true;
  }
  return words;
}

}  // namespace

bool Keywords::HasPhrases(std::span<const std::string_view> of_term) const {
  return std::all_of(phrases.begin(), phrases.end(), [&](const std::vector<Keyword>& phrase) {
    return std::search(of_term.begin(), of_term.end(), phrase.begin(), phrase.end(),
                       [](std::string_view word, const Keyword& wanted) { return wanted.Matches(word); }) !=
           of_term.end();
  });
}

absl::StatusOr<Keywords> ParseKeywords(std::string_view text, WordSplitter& splitter) {
  if (FindInvalidUtf8(text) != text.npos)
    return absl::InvalidArgumentError("the words to search for are not UTF-8");
  if (std::count(text.begin(), text.end(), '"') % 2 != 0)
    return absl::InvalidArgumentError(fmt::format("a phrase lacks its closing quote in '{}'", Excerpt(text)));
  Keywords keywords;
  bool quoted = false;
  for (size_t start = 0, end = 0; start < text.size(); start = end + 1, quoted = !quoted) {
    end = std::min(text.find('"', start), text.size());
    const std::vector<Keyword> words = KeywordsOf(text.substr(start, end - start), splitter);
    keywords.words.insert(keywords.words.end(), words.begin(), words.end());
    if (quoted && words.size() > 1) keywords.phrases.push_back(words);
  }
  if (keywords.words.empty())
    return absl::InvalidArgumentError(fmt::format("there is no word to search for in '{}'", Excerpt(text)));
  if (keywords.words.size() > kMostWords)
    return absl::InvalidArgumentError(fmt::format("a search may have up to {} words", kMostWords));
  std::sort(keywords.words.begin(), keywords.words.end());
  keywords.words.erase(std::unique(keywords.words.begin(), keywords.words.end()), keywords.words.end());
  return keywords;
}

}  // namespace diplo
