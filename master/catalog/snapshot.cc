#include "master/catalog/snapshot.h"

#include "common/model/inline_key.h"
#include "common/storage/read_guard.h"
#include "common/storage/status_macros.h"

namespace diplo {

absl::StatusOr<Key> Snapshot::Find(const TermView& term) const {
  if (term.kind == TermKind::kTyped) {
    if (const std::optional<Key> key = InlineKey(term)) return *key;
  }
  ASSIGN_OR_RETURN(const Key loaded, keys->Find(term));
  return loaded.is_bound() ? loaded : recent->Find(term, recent_counts);
}

absl::Status Snapshot::Decode(std::span<const Key> some, TermView* terms) const {
  RETURN_IF_ERROR(keys->Decode(some, terms));
  return recent->Decode(some, terms);
}

absl::StatusOr<Term> Snapshot::TermOf(Key key) const {
  char buffer[kMaxInlineText];
  if (key.is_inline()) return Term::Of(InlineTerm(key, buffer));
  const ReadGuard guard;
  TermView term;
  RETURN_IF_ERROR(Decode({&key, 1}, &term));
  return Term::Of(term);
}

}  // namespace diplo
