#include "master/key_index/recent_terms.h"

#include <algorithm>

#include "master/key_index/text_page.h"

namespace diplo {
namespace {

constexpr size_t kBytesBesideText = 100;

}  // namespace

size_t RecentTerms::size() const {
  const ReaderLock lock(mutex_);
  return terms_.size();
}

size_t RecentTerms::bytes() const {
  const ReaderLock lock(mutex_);
  return bytes_;
}

Key RecentTerms::Find(std::string_view term, size_t visible) const {
  if (visible == 0) return kUnbound;
  const ReaderLock lock(mutex_);
  const auto found = places_.find(term);
  return found != places_.end() && found->second < visible ? terms_[found->second].second : kUnbound;
}

void RecentTerms::Add(std::string_view term, Key key) {
  const MutexLock lock(mutex_);
  const auto place = static_cast<uint32_t>(terms_.size());
  places_.emplace(terms_.emplace_back(term, key).first, place);
  const auto before = stretches_.lower_bound(key);
  const bool follows = before != stretches_.end() && before->first.bits + before->second.size() == key.bits;
  (follows ? before->second : stretches_[key]).push_back(place);
  bytes_ += term.size() + kBytesBesideText;
}

absl::Status RecentTerms::Decode(std::span<const Key> keys, TermView* terms) const {
  const auto is_missing = [&](size_t i) { return terms[i].kind == TermKind::kNone && keys[i].is_stored(); };
  size_t i = 0;
  while (i < keys.size() && !is_missing(i)) ++i;
  if (i == keys.size()) return absl::OkStatus();

  const ReaderLock lock(mutex_);
  for (; i < keys.size(); ++i) {
    if (!is_missing(i)) continue;
    const auto stretch = stretches_.lower_bound(keys[i]);
    if (stretch == stretches_.end() || keys[i].bits - stretch->first.bits >= stretch->second.size())
      return absl::DataLossError("a shard holds a key that the key index does not");
    terms[i] = TermOfBytes(terms_[stretch->second[keys[i].bits - stretch->first.bits]].first);
  }
  return absl::OkStatus();
}

std::vector<RecentTerms::Entry> RecentTerms::Between(size_t from, size_t to) const {
  const ReaderLock lock(mutex_);
  std::vector<Entry> entries;
  for (size_t place = from; place < to; ++place)
    entries.push_back({terms_[place].first, terms_[place].second});
  return entries;
}

KeySet RecentTerms::Keys(size_t visible) const {
  const ReaderLock lock(mutex_);
  KeySet keys;
  for (auto stretch = stretches_.rbegin(); stretch != stretches_.rend(); ++stretch) {
    const std::vector<uint32_t>& places = stretch->second;
    const auto size = std::lower_bound(places.begin(), places.end(), visible) - places.begin();
    if (size > 0) keys.push_back(KeyRange::Of(stretch->first, size));
  }
  return keys;
}

}  // namespace diplo
