// Works out the changes of one commit to the documents and their indexes.
#pragma once

#include <map>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "master/xml/documents.h"

namespace diplo::xml {

struct Features;

// Call Start, then any of Put and Delete, then Finish. After an error, the editor must not be used again.
class Editor {
 public:
  // `memory` bounds all changes together.
  Editor(const KvReader& values, size_t memory) : values_(values), memory_(memory) {}

  // Builds or drops the LUI index, unless it is already as wanted.
  absl::Status Start(bool wants_lui);

  // Returns whether it replaced a document of the same name. Each name may be put only once.
  absl::StatusOr<bool> Put(const StoredDocument& document);
  absl::Status Delete(std::string_view name);

  void Finish(KvBatch& changes);

 private:
  struct Value {
    std::string bytes;    // Empty: the value is deleted, or never existed.
    uint64_t stored = 0;  // Its size before this commit, with that of its name.
  };

  absl::StatusOr<std::string*> Edit(const std::string& name);
  absl::StatusOr<std::map<std::string, std::string>*> WordsOf(uint64_t bucket);
  absl::Status Spend(size_t bytes);
  absl::Status ChangeIds(const Features& features, uint64_t number, bool adds);
  absl::Status ChangeIndexes(const StoredDocument& document, uint64_t number, bool adds);

  const KvReader& values_;
  const size_t memory_;
  size_t spent_ = 0;
  DocumentTotals totals_;
  absl::flat_hash_map<std::string, Value> edited_;
  std::map<uint64_t, std::map<std::string, std::string>> words_;
  absl::flat_hash_set<std::string> names_;
};

}  // namespace diplo::xml
