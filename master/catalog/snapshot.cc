#include "master/catalog/snapshot.h"

#include <algorithm>
#include "common/base/status_macros.h"
#include "common/model/inline_key.h"
#include "common/storage/read_guard.h"
#include "partitioner/reach.h"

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

bool Snapshot::MayHoldRoots(ClassId class_id) const {
  const auto& types = catalog->statistics().types;
  return std::any_of(reach->root_types().begin(), reach->root_types().end(), [&](const auto& root) {
    const auto counts = types.find(root.first);
    return counts == types.end() ||
           std::any_of(counts->second.begin(), counts->second.end(),
                       [&](const ClassCount& count) { return count.class_id == class_id; });
  });
}

absl::StatusOr<Term> Snapshot::TermOf(Key key) const {
  char buffer[kMaxInlineText];
  if (key.is_inline()) return Term::Of(InlineTerm(key, buffer));
  const ReadGuard guard;
  TermView term;
  RETURN_IF_ERROR(Decode({&key, 1}, &term));
  return Term::Of(term);
}

uint64_t Snapshot::CountTerms() const {
  uint64_t terms = 0;
  for (const KeyClass& key_class : keys->classes()) terms += key_class.size;
  for (const uint64_t count : recent_counts) terms += count;
  return terms;
}

}  // namespace diplo
