// The classes of a generation, and the instance numbers that each has given out.
#pragma once

#include <atomic>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "common/base/mutex.h"
#include "common/model/key_range.h"
#include "master/key_index/term_usage.h"

namespace diplo {

// Smaller numbers are left out, so that statistics can use an inline key's tag as its class.
inline constexpr ClassId kFirstStoredClass = 16;

struct KeyClass {
  KeyTag tag = KeyTag::kSpecial;
  uint64_t signature = 0;  // See ClassChoices. With 0, no later term joins the class by its use.
};

// The classes are numbered in this order:
// 1. those of the generation's first load;
// 2. a *rest class* for each kind of term, which takes the later terms that are too rare for another;
// 3. those that later terms have founded.
//
// All versions share one table, which only grows. A number that was given out is never given again, even if
// its write fails, so the instances of a class may have gaps. Thread-safe.
class ClassTable {
 public:
  // `loaded` has the tags of the first load's classes, from kFirstStoredClass on.
  explicit ClassTable(std::span<const KeyTag> loaded);

  ClassId size() const { return size_; }
  ClassId first_rest_class() const { return first_rest_; }
  ClassId RestClassOf(TermKind kind) const { return first_rest_ + static_cast<ClassId>(kind) - 1; }

  // For a class below size().
  KeyTag TagOf(ClassId id) const { return entries_[id].tag; }
  // The number after the last that the class has given out.
  uint64_t EndOf(ClassId id) const { return entries_[id].end.load(std::memory_order_relaxed); }
  // By ClassId: the key with that number.
  std::vector<Key> Ends() const;
  std::vector<KeyClass> List(ClassId from, ClassId to) const;

  struct Group {
    ClassChoices choices;
    uint64_t terms = 0;
  };
  // The class of each group of new terms; 0 for an empty one. Founds a class for a signature once it is no
  // longer rare.
  std::vector<ClassId> Choose(std::span<const Group> groups);
  // The next instances of a class, of which there is at least one.
  KeyRange Reserve(ClassId id, uint64_t count);

  // For recovery. Both return false for what contradicts the table.
  bool Restore(ClassId id, const KeyClass& key_class);
  bool NoteGiven(Key key);

  // Each spelling of each language tag that a term has, in the order in which they were noted.
  void NoteLanguage(std::string_view language);
  std::vector<std::string> LanguagesFrom(size_t first) const;

 private:
  using Signature = std::pair<KeyTag, uint64_t>;
  struct Entry {
    KeyTag tag = KeyTag::kSpecial;
    std::atomic<uint64_t> end{0};
  };

  ClassId Add(const KeyClass& key_class) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Sight(const Signature& signature, uint64_t terms) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // 0 if the signature has no class, and is too rare for one.
  ClassId FindOrFound(const Signature& signature, uint64_t least) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const ClassId first_rest_;
  const ClassId capacity_;
  const std::unique_ptr<Entry[]> entries_;  // An entry's tag is set before `size_` takes it in.
  std::atomic<ClassId> size_{kFirstStoredClass};

  mutable Mutex mutex_;
  std::vector<uint64_t> signatures_ ABSL_GUARDED_BY(mutex_);  // By ClassId.
  absl::flat_hash_map<Signature, ClassId> by_signature_ ABSL_GUARDED_BY(mutex_);
  absl::flat_hash_map<Signature, uint64_t> sighted_
      ABSL_GUARDED_BY(mutex_);  // Terms of those without a class.
  uint64_t given_ ABSL_GUARDED_BY(mutex_) = 0;
  std::vector<std::string> languages_ ABSL_GUARDED_BY(mutex_);
  absl::flat_hash_set<std::string> known_languages_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo
