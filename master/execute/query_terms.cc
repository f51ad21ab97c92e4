#include "master/execute/query_terms.h"

#include <algorithm>

#include "common/base/status_macros.h"

namespace diplo {

size_t QueryTerms::Hash::operator()(const TermView& term) const {
  return absl::Hash<std::tuple<TermKind, absl::string_view, absl::string_view>>()(
      {term.kind, {term.text.data(), term.text.size()}, {term.annotation.data(), term.annotation.size()}});
}

absl::Status QueryTerms::Decode(std::span<const Key> keys, TermView* terms) {
  RETURN_IF_ERROR(snapshot_.Decode(keys, terms));
  if (std::none_of(keys.begin(), keys.end(), [](Key key) { return key.is_local(); })) return absl::OkStatus();
  const MutexLock lock(mutex_);
  for (size_t i = 0; i < keys.size(); ++i) {
    if (!keys[i].is_local()) continue;
    if (keys[i].payload() >= local_.size()) return absl::InternalError("a row holds a key of another query");
    terms[i] = local_[keys[i].payload()].view();
  }
  return absl::OkStatus();
}

absl::StatusOr<Key> QueryTerms::Encode(const TermView& term) {
  ASSIGN_OR_RETURN(const Key stored, snapshot_.Find(term));
  if (stored.is_bound()) return stored;

  const MutexLock lock(mutex_);
  if (const auto found = local_keys_.find(term); found != local_keys_.end()) return found->second;
  if (!budget_.Reserve(3 * sizeof(Term) + term.text.size() + term.annotation.size())) return budget_.status();
  const Key key = Key::Of(KeyTag::kLocal, local_.size());
  local_keys_.emplace(local_.emplace_back(Term::Of(term)).view(), key);
  return key;
}

}  // namespace diplo
