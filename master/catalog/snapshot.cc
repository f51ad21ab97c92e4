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
  std::string bytes;
  bytes.reserve(term.annotation.size() + term.text.size() + 2);
  AppendTermBytes(term, bytes);
  const Key key = recent->Find(bytes, recent_count);
  return key.is_bound() ? key : keys->Find(bytes);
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

uint64_t Snapshot::CountTerms() const { return keys->size() - keys->void_keys().size() + recent_count; }

KeySet Snapshot::AllKeys() const {
  KeySet all = recent->Keys(recent_count);
  all.insert(all.end(), keys->keys().begin(), keys->keys().end());
  return Joined(std::move(all));
}

// A fold writes the first of the recent terms, so the others keep their order.
void Snapshot::UseIndex(std::shared_ptr<const KeyIndex> index) {
  keys = std::move(index);
  if (recent->size() == 0 || !keys->Holds(recent->Between(0, 1)[0].key)) return;
  auto left = std::make_shared<RecentTerms>();
  for (const auto& [term, key] : recent->Between(0, recent->size())) {
    keys->Holds(key) ? void(--recent_count) : left->Add(term, key);
  }
  recent = std::move(left);
}

}  // namespace diplo
