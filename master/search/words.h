// The words of a text or a term. What they are reaches the disk, in the word index.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/rdf/term.h"

namespace diplo {

// Folds case, accents and compatibility forms. Used by one thread at a time.
class WordSplitter {
 public:
  WordSplitter();
  ~WordSplitter();

  // Both results live until the next call.
  // By Unicode's word boundaries, and ICU's dictionaries for the scripts without spaces.
  std::span<const std::string_view> OfText(std::string_view text);

  // Those of a literal, unless it is a number, a date or a boolean; or those of an IRI's local name. That is
  // also cut at underscores and in camelCase. The compounds then follow whole, each after an empty word,
  // which no phrase can cross.
  std::span<const std::string_view> OfTerm(const TermView& term);

 private:
  struct Icu;

  void AddText(std::string_view text);
  void AddChunk(std::string_view chunk);
  void AddWord(std::string_view word);
  void AddName(std::string_view name);
  std::span<const std::string_view> Finish();

  std::unique_ptr<Icu> icu_;
  std::string bytes_;
  std::vector<size_t> ends_;
  std::vector<std::string_view> words_;
};

// The length of a term, for ranking.
size_t CountWords(std::span<const std::string_view> words);

}  // namespace diplo
