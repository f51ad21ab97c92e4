#include "master/key_index/class_table.h"

#include <algorithm>
#include <numeric>

namespace diplo {
namespace {

// One for each TermKind. This number reaches the disk.
constexpr ClassId kRestClasses = 5;
constexpr ClassId kMostFoundedClasses = 2000;
constexpr size_t kMostSighted = 100'000;

}  // namespace

ClassTable::ClassTable(std::span<const KeyTag> loaded)
    : first_rest_(kFirstStoredClass + static_cast<ClassId>(loaded.size())),
      capacity_(first_rest_ + kRestClasses + kMostFoundedClasses),
      entries_(std::make_unique<Entry[]>(capacity_)),
      signatures_(kFirstStoredClass) {
  const MutexLock lock(mutex_);
  for (const KeyTag tag : loaded) Add({tag});
  for (ClassId rest = 0; rest < kRestClasses; ++rest) Add({static_cast<KeyTag>(rest + 1)});
}

ClassId ClassTable::Add(const KeyClass& key_class) {
  const ClassId id = size_;
  entries_[id].tag = key_class.tag;
  signatures_.push_back(key_class.signature);
  if (key_class.signature != 0) by_signature_[{key_class.tag, key_class.signature}] = id;
  size_ = id + 1;
  return id;
}

std::vector<Key> ClassTable::Ends() const {
  std::vector<Key> ends;
  for (ClassId id = 0; id < size(); ++id) ends.push_back(Key::Stored(TagOf(id), id, EndOf(id)));
  return ends;
}

std::vector<KeyClass> ClassTable::List(ClassId from, ClassId to) const {
  const MutexLock lock(mutex_);
  std::vector<KeyClass> classes;
  for (ClassId id = from; id < to; ++id) classes.push_back({TagOf(id), signatures_[id]});
  return classes;
}

void ClassTable::Sight(const Signature& signature, uint64_t terms) {
  if (signature.second != 0 && !by_signature_.contains(signature)) sighted_[signature] += terms;
}

ClassId ClassTable::FindOrFound(const Signature& signature, uint64_t least) {
  if (const auto found = by_signature_.find(signature); found != by_signature_.end()) return found->second;
  const auto sighted = sighted_.find(signature);
  if (sighted == sighted_.end() || sighted->second < least || size_ == capacity_) return 0;
  sighted_.erase(sighted);
  return Add({signature.first, signature.second});
}

std::vector<ClassId> ClassTable::Choose(std::span<const Group> groups) {
  // The largest go first, in case the table fills up.
  std::vector<size_t> order(groups.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](size_t a, size_t b) {
    return std::pair(groups[b].terms, a) < std::pair(groups[a].terms, b);
  });

  const MutexLock lock(mutex_);
  if (sighted_.size() > kMostSighted) sighted_.clear();
  uint64_t all = given_;
  for (const Group& group : groups) all += group.terms;
  std::vector<ClassId> ids(groups.size());
  for (const auto choice : {&ClassChoices::first, &ClassChoices::second}) {
    const auto signature = [&](size_t i) {
      return Signature{StoredTagOf(groups[i].choices.kind), groups[i].choices.*choice};
    };
    std::erase_if(order, [&](size_t i) { return ids[i] != 0 || groups[i].terms == 0; });
    for (const size_t i : order) Sight(signature(i), groups[i].terms);
    for (const size_t i : order) ids[i] = FindOrFound(signature(i), LeastTermsOfClass(all));
  }
  for (const size_t i : order) {
    if (ids[i] == 0) ids[i] = RestClassOf(groups[i].choices.kind);
  }
  return ids;
}

KeyRange ClassTable::Reserve(ClassId id, uint64_t count) {
  const MutexLock lock(mutex_);
  given_ += count;
  return KeyRange::Of(Key::Stored(TagOf(id), id, entries_[id].end.fetch_add(count)), count);
}

bool ClassTable::Restore(ClassId id, const KeyClass& key_class) {
  const MutexLock lock(mutex_);
  if (id == size_ && id < capacity_ && IsStored(key_class.tag)) Add(key_class);
  if (id < kFirstStoredClass || id >= size_ || TagOf(id) != key_class.tag) return false;
  signatures_[id] = key_class.signature;
  if (key_class.signature != 0) by_signature_[{key_class.tag, key_class.signature}] = id;
  return true;
}

bool ClassTable::NoteGiven(Key key) {
  const MutexLock lock(mutex_);
  const ClassId id = key.class_id();
  if (!key.is_stored() || id >= size_ || TagOf(id) != key.tag()) return false;
  const uint64_t end = std::max(EndOf(id), key.instance() + 1);
  given_ += end - entries_[id].end.exchange(end);
  return true;
}

void ClassTable::NoteLanguage(std::string_view language) {
  const MutexLock lock(mutex_);
  if (known_languages_.insert(std::string(language)).second) languages_.emplace_back(language);
}

std::vector<std::string> ClassTable::LanguagesFrom(size_t first) const {
  const MutexLock lock(mutex_);
  return {languages_.begin() + static_cast<ptrdiff_t>(std::min(first, languages_.size())), languages_.end()};
}

}  // namespace diplo
