#include "master/key_index/recent_terms.h"

#include <algorithm>

#include "master/key_index/text_page.h"

namespace diplo {
namespace {

constexpr size_t kBytesBesideText = 80;

}  // namespace

RecentTerms::Counts RecentTerms::counts() const {
  const ReaderLock lock(mutex_);
  Counts counts{};
  for (size_t kind = 0; kind < kRecentClasses; ++kind) counts[kind] = texts_[kind].size();
  return counts;
}

size_t RecentTerms::bytes() const {
  const ReaderLock lock(mutex_);
  return bytes_;
}

Key RecentTerms::Find(const TermView& term, const Counts& visible) const {
  const uint64_t count = visible[RecentClassOf(term.kind)];
  if (count == 0) return kUnbound;
  std::string bytes;
  AppendTermBytes(term, bytes);
  const ReaderLock lock(mutex_);
  const auto found = keys_.find(bytes);
  return found != keys_.end() && found->second.instance() < count ? found->second : kUnbound;
}

Key RecentTerms::Add(const TermView& term) {
  std::string bytes;
  AppendTermBytes(term, bytes);
  const MutexLock lock(mutex_);
  if (const auto found = keys_.find(bytes); found != keys_.end()) return found->second;
  const ClassId kind = RecentClassOf(term.kind);
  const Key key = Key::Stored(StoredTagOf(term.kind), first_class_ + kind, texts_[kind].size());
  bytes_ += bytes.capacity() + kBytesBesideText;
  keys_.emplace(texts_[kind].emplace_back(std::move(bytes)), key);
  return key;
}

absl::Status RecentTerms::Decode(std::span<const Key> keys, TermView* terms) const {
  const auto is_recent = [&](Key key) {
    return key.class_id() - first_class_ < kRecentClasses && key.is_stored();
  };
  size_t i = std::ranges::find_if(keys, is_recent) - keys.begin();
  if (i == keys.size()) return absl::OkStatus();
  const ReaderLock lock(mutex_);
  for (; i < keys.size(); ++i) {
    if (!is_recent(keys[i])) continue;
    const ClassId kind = keys[i].class_id() - first_class_;
    if (keys[i].instance() >= texts_[kind].size()) {
      return absl::DataLossError("a shard holds a key that the key index does not");
    }
    terms[i] = TermOfBytes(texts_[kind][keys[i].instance()]);
  }
  return absl::OkStatus();
}

std::vector<std::string_view> RecentTerms::Between(const Counts& from, const Counts& to) const {
  const ReaderLock lock(mutex_);
  std::vector<std::string_view> terms;
  for (size_t kind = 0; kind < kRecentClasses; ++kind) {
    for (uint64_t instance = from[kind]; instance < to[kind]; ++instance)
      terms.emplace_back(texts_[kind][instance]);
  }
  return terms;
}

}  // namespace diplo
