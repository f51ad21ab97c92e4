// Splits a text or a term into words. The words reach the disk in the word index, so a change here makes
// stored indexes wrong.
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

  // The words of a literal, unless it is a number, a date or a boolean; or those of an IRI's local name. A
  // local name is also cut at underscores and in camelCase. Each compound that was cut then follows whole,
  // after an empty word that keeps phrases from matching across it.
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
