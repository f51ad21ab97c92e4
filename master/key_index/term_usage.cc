#include "master/key_index/term_usage.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace diplo {
namespace {

uint64_t Salted(uint64_t bits, uint64_t salt) { return (bits * 0x9E3779B97F4A7C15U + salt) | 1; }

}  // namespace

uint32_t HashOfTerm(const TermView& term) {
  uint64_t hash = XXH3_64bits(term.text.data(), term.text.size()) + static_cast<uint64_t>(term.kind);
  if (HasAnnotation(term.kind)) hash += 3 * XXH3_64bits(term.annotation.data(), term.annotation.size());
  return static_cast<uint32_t>(hash);
}

ClassChoices ClassChoices::Of(const TermView& term, const TermUsage& usage) {
  if (term.is_literal())
    return {term.kind, 0, Salted(XXH3_64bits(term.annotation.data(), term.annotation.size()), 0)};
  return {term.kind, usage.types != 0 ? Salted(usage.types, 6) : 0,
          usage.predicates != 0 ? Salted(usage.predicates, 2) : Salted(usage.object_of, 4)};
}

}  // namespace diplo
