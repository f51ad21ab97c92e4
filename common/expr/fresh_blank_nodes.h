// The blank nodes that a query makes itself: those of BNODE(), and those in the answer of a SERVICE.
#pragma once

#include <fmt/core.h>

#include <atomic>
#include <cstdint>
#include <iterator>
#include <string>

#include "common/rdf/term.h"

namespace diplo {

// Numbers and labels the fresh nodes of one query. Their labels start with a letter that no stored label
// starts with, so they equal no node of the database. The next query uses the same labels again, so an update
// must relabel a fresh node before storing it. Thread-safe.
class FreshBlankNodes {
 public:
  static bool IsFresh(const TermView& term) {
    return term.kind == TermKind::kBlank && term.text.starts_with(kLetter);
  }

  // `number` comes from TakeNumbers. The label stays fresh if more is appended to it.
  static void AppendLabel(uint64_t number, std::string& out) {
    fmt::format_to(std::back_inserter(out), "{}{}", kLetter, number);
  }

  // The first of `count` consecutive numbers that nobody else is given.
  uint64_t TakeNumbers(uint64_t count = 1) { return next_.fetch_add(count); }

 private:
  static constexpr char kLetter = 'q';

  std::atomic<uint64_t> next_{0};
};

}  // namespace diplo
