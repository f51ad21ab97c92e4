#include "tests/fuzz/memory_store.h"

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/storage/store_keys.h"

namespace diplo::fuzz {
namespace {

struct BatchWriter final : BulkWriter {
  absl::Status Put(std::string_view key, std::string_view value) override {
    batch.Put(std::string(key), std::string(value));
    return absl::OkStatus();
  }
  absl::Status Delete(std::string_view key) override {
    batch.Delete(std::string(key));
    return absl::OkStatus();
  }

  KvBatch batch;
};

// Records and named values each count as one table.
char TableOf(const std::string& key) {
  const size_t table = GenerationStart(0).size();
  return key[0] == 'G' ? key[table] : key.starts_with(kValueStart) ? '$' : '@';
}

}  // namespace

bool MemoryStore::Replace(std::string_view input) {
  bool replaced = false;
  while (input.size() >= 2) {
    const std::string_view one = input.substr(0, input.find(kNextPage, 2));
    input.remove_prefix(std::min(one.size() + kNextPage.size(), input.size()));
    int place = one[1] - '0';
    for (auto& [key, bytes] : pages_) {
      if (TableOf(key) != one[0] || place-- != 0) continue;
      bytes = one.substr(2);
      replaced = true;
    }
  }
  return replaced;
}

std::vector<std::string> MemoryStore::Inputs() const {
  std::vector<std::string> inputs;
  std::map<char, int> counts;
  for (const auto& [key, bytes] : pages_)
    inputs.push_back(std::string{TableOf(key), static_cast<char>('0' + counts[TableOf(key)]++)} + bytes);
  return inputs;
}

absl::StatusOr<std::optional<std::string>> MemoryStore::Find(std::string_view key) const {
  const auto found = pages_.find(key);
  return found != pages_.end() ? std::optional(found->second) : std::nullopt;
}

absl::Status MemoryStore::ForEach(std::string_view prefix, const Visitor& visit) const {
  for (auto page = pages_.lower_bound(prefix); page != pages_.end() && page->first.starts_with(prefix);
       ++page)
    RETURN_IF_ERROR(visit(page->first, page->second));
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<KvReader>> MemoryStore::NewSnapshot(std::string) const {
  return std::make_unique<MemoryStore>(pages_);
}

absl::StatusOr<std::optional<std::string>> MemoryStore::FirstKeyFrom(std::string_view key) const {
  const auto found = pages_.lower_bound(key);
  return found != pages_.end() ? std::optional(found->first) : std::nullopt;
}

absl::Status MemoryStore::Write(const KvBatch& batch) {
  for (const auto& [key, value] : batch.changes) {
    pages_.erase(key);
    if (value) pages_[key] = *value;
  }
  return absl::OkStatus();
}

absl::Status MemoryStore::DeleteRange(std::string_view begin, std::string_view end) {
  std::erase_if(pages_, [&](const auto& page) { return page.first >= begin && page.first < end; });
  return absl::OkStatus();
}

std::unique_ptr<BulkWriter> MemoryStore::NewBulkWriter() { return std::make_unique<BatchWriter>(); }

absl::Status MemoryStore::Ingest(std::span<BulkWriter* const> writers) {
  for (BulkWriter* writer : writers) RETURN_IF_ERROR(Write(static_cast<BatchWriter*>(writer)->batch));
  return absl::OkStatus();
}

}  // namespace diplo::fuzz
