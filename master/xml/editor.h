// Works out the changes of one commit to the documents and their indexes.
#pragma once

#include <map>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "master/xml/documents.h"

namespace diplo::xml {

struct Features;

// After an error it is of no further use.
class Editor {
 public:
  // `memory` bounds all changes together.
  Editor(const KvReader& values, size_t memory) : values_(values), memory_(memory) {}

  // Comes first. Builds or drops LUI, unless it is as wanted.
  absl::Status Start(bool wants_lui);

  // Returns whether it has replaced one. Each name may come once.
  absl::StatusOr<bool> Put(const Stored& document);
  absl::Status Delete(std::string_view name);

  void Finish(KvBatch& changes);

 private:
  struct Value {
    std::string bytes;    // Empty: there is none.
    uint64_t stored = 0;  // With its name.
  };

  absl::StatusOr<std::string*> Edit(const std::string& name);
  absl::StatusOr<std::map<std::string, std::string>*> WordsOf(uint64_t bucket);
  absl::Status Spend(size_t bytes);
  absl::Status ChangeIds(const Features& features, uint64_t number, bool adds);
  absl::Status ChangeIndexes(const Stored& document, uint64_t number, bool adds);

  const KvReader& values_;
  const size_t memory_;
  size_t spent_ = 0;
  Shelf shelf_;
  absl::flat_hash_map<std::string, Value> edited_;
  std::map<uint64_t, std::map<std::string, std::string>> words_;
  absl::flat_hash_set<std::string> names_;
};

}  // namespace diplo::xml
