// Works out the changes of one commit to the documents and their indexes.
#pragma once

#include <map>

#include "absl/container/flat_hash_map.h"
#include "master/xml/documents.h"

namespace diplo::xml {

struct Features;

// Make any changes, and then call Finish. After that, or an error, the editor must not be used again.
class Editor {
 public:
  // `values` are as stored, hidden ones too, and `totals` count all of them.
  Editor(const KvReader& values, const DocumentTotals& totals) : Editor(values, totals, totals.next) {}
  // The indexes that it changes have no entry of a document whose number is `indexed_end` or more.
  Editor(const KvReader& values, const DocumentTotals& totals, uint64_t indexed_end)
      : values_(values), indexed_end_(indexed_end), totals_(totals) {}

  // An estimate of the memory that the changes so far take until they are committed.
  size_t spent() const { return spent_; }
  // Whether the next Put begins a bucket.
  bool IsBucketFull() const;

  // Adds a document, which may take `memory`. If one has the same name, returns its number and lists it as
  // replaced (unfinished.h); it stays until RemoveReplaced. That fails if its number is `first_of_write` or
  // more, since one write may not have a name twice.
  absl::StatusOr<std::optional<uint64_t>> Put(const StoredDocument& document, uint64_t first_of_write,
                                              size_t memory);
  absl::Status RemoveReplaced(uint64_t number);
  // Undoes the Put of an earlier commit, but for the list of replaced documents.
  absl::Status Withdraw(uint64_t number);
  absl::Status Delete(std::string_view name);
  // Adds a stored document to the LUI index.
  absl::Status AddIds(uint64_t number);

  // Returns the totals after the changes. It is for the caller to write them.
  DocumentTotals Finish(KvBatch& changes);

 private:
  struct Value {
    std::string bytes;    // Empty: the value is deleted, or never existed.
    uint64_t stored = 0;  // Its size before this commit, with that of its name.
  };

  // The pointer is valid until the next call. Without `may_exist` it saves the look-up of the stored value.
  absl::StatusOr<std::string*> Edit(const std::string& name, bool may_exist = true);
  bool IsStoredBucket(uint64_t bucket) const;
  absl::StatusOr<std::map<std::string, std::string>*> WordsOf(uint64_t bucket);
  absl::Status ChangeIds(const Features& features, uint64_t number, bool adds);
  absl::Status ChangeIndexes(const StoredDocument& document, uint64_t number, bool adds);
  // Removes a document and its entries in the indexes, but not that of its name. Returns the document.
  absl::StatusOr<StoredDocument> Remove(uint64_t number);

  const KvReader& values_;
  const uint64_t indexed_end_;
  size_t spent_ = 0;
  DocumentTotals totals_;
  absl::flat_hash_map<std::string, Value> edited_;
  std::map<uint64_t, std::map<std::string, std::string>> words_;
};

}  // namespace diplo::xml
