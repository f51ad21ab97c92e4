// How the use of a term chooses its class. Signatures reach the disk, so that later terms join the same
// classes. Computing them otherwise would cost speed, but change no answer.
#pragma once

#include <algorithm>
#include <cstdint>

#include "common/rdf/term.h"

namespace diplo {

// The same in every process.
uint32_t HashOfTerm(const TermView& term);

// Merging is idempotent and ignores order, so a class depends neither on the order of the triples nor on how
// they are shared among threads.
struct TermUsage {
  // The arguments are from HashOfTerm.
  void NoteType(uint32_t type) { types |= FewBits(type); }
  void NotePredicate(uint32_t predicate) { predicates |= FewBits(predicate); }
  void NoteObjectOf(uint32_t predicate) { object_of = std::max<uint64_t>(object_of, predicate); }

  void Merge(const TermUsage& other) {
    types |= other.types;
    predicates |= other.predicates;
    object_of = std::max(object_of, other.object_of);
  }

  static uint64_t FewBits(uint32_t hash) {
    return uint64_t{1} << (hash & 63) | uint64_t{1} << (hash >> 6 & 63) | uint64_t{1} << (hash >> 12 & 63);
  }

  uint64_t types = 0;       // A few bits for each of its types.
  uint64_t predicates = 0;  // A few bits for each of its predicates.
  uint64_t object_of = 0;   // The greatest hash among the predicates that point to it.
};

// A *signature* is a hash of what the terms of a class have in common; 0 stands for none. A node's first
// choice is its set of types. Its second is its set of predicates, or if it is no subject, a predicate that
// points to it. A literal has only a second choice: its datatype or language.
struct ClassChoices {
  static ClassChoices Of(const TermView& term, const TermUsage& usage);

  friend bool operator==(const ClassChoices&, const ClassChoices&) = default;
  template <typename H>
  friend H AbslHashValue(H state, const ClassChoices& choices) {
    return H::combine(std::move(state), choices.kind, choices.first, choices.second);
  }

  TermKind kind = TermKind::kNone;
  uint64_t first = 0;
  uint64_t second = 0;
};

// A signature with fewer terms than this is rare, and gets no class. In small data even a single term may.
inline uint64_t LeastTermsOfClass(uint64_t all_terms) {
  return std::clamp<uint64_t>(all_terms / 10'000, 1, 256);
}

}  // namespace diplo
