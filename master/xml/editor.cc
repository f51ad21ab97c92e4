#include "master/xml/editor.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "master/xml/features.h"

namespace diplo::xml {
namespace {

constexpr size_t kLongestName = 2048;
// A change to a document rewrites entries of its whole bucket, so large ones share it with few.
constexpr uint64_t kBucketBytes = uint64_t{1} << 20;
// In the maps here, and then in the commit and what would undo it.
constexpr size_t kBytesOfValue = 300;
constexpr size_t kCopiesOfByte = 3;

void ChangeMember(std::string& members, uint64_t number, bool adds) {
  if (adds) return members.push_back(static_cast<char>(number));
  std::erase(members, static_cast<char>(number));
}

void RemoveIds(std::string& entry, uint64_t number) {
  for (ByteReader reader(entry); !reader.rest().empty();) {
    const size_t start = entry.size() - reader.rest().size();
    const char member = reader.Bytes(1)[0];
    reader.Sized();
    if (member != static_cast<char>(number)) continue;
    entry.erase(start, entry.size() - reader.rest().size() - start);
    return;
  }
}

}  // namespace

absl::Status Editor::Spend(size_t bytes) {
  if ((spent_ += bytes) <= memory_) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      "the documents of one commit must fit into memory with their indexes; load fewer at a time, or raise "
      "--memory");
}

absl::StatusOr<std::string*> Editor::Edit(const std::string& name) {
  const auto [entry, is_new] = edited_.try_emplace(name);
  if (is_new) {
    ASSIGN_OR_RETURN(std::optional<std::string> bytes, values_.Find(name));
    if (bytes) entry->second = {*bytes, name.size() + bytes->size()};
    RETURN_IF_ERROR(Spend(kBytesOfValue + kCopiesOfByte * entry->second.stored));
  }
  return &entry->second.bytes;
}

absl::StatusOr<std::map<std::string, std::string>*> Editor::WordsOf(uint64_t bucket) {
  const auto [words, is_new] = words_.try_emplace(bucket);
  if (!is_new) return &words->second;
  ASSIGN_OR_RETURN(const std::string* const bytes, Edit(NameOf('w', {bucket})));
  for (ByteReader reader(*bytes); !reader.rest().empty();) {
    const std::string_view word = reader.Sized();
    words->second.emplace_hint(words->second.end(), word, reader.Sized());
  }
  return &words->second;
}

absl::Status Editor::ChangeIds(const Features& features, uint64_t number, bool adds) {
  for (const auto& [key, nodes] : features.nodes) {
    ASSIGN_OR_RETURN(std::string* const entry, Edit(NameOf('i', {key, number >> kBucketShift})));
    if (!adds) {
      RemoveIds(*entry, number);
      continue;
    }
    const std::string ids = PackIds(nodes);
    entry->push_back(static_cast<char>(number));
    PutSized(ids, *entry);
    RETURN_IF_ERROR(Spend(kCopiesOfByte * ids.size()));
  }
  return absl::OkStatus();
}

absl::Status Editor::ChangeIndexes(const StoredDocument& document, uint64_t number, bool adds) {
  ASSIGN_OR_RETURN(const Tree tree, ParseTree(document.bytes, document.name));
  const Features features = FeaturesOf(*tree);
  std::string ids;
  for (const auto& [key, nodes] : features.nodes) {
    ASSIGN_OR_RETURN(std::string* const members, Edit(NameOf('u', {key, number >> kBucketShift})));
    ChangeMember(*members, number, adds);
    PutSized(PackIds(nodes), ids);
  }
  totals_.id_bytes = adds ? totals_.id_bytes + ids.size() : totals_.id_bytes - ids.size();
  ASSIGN_OR_RETURN(auto* const words, WordsOf(number >> kBucketShift));
  for (const std::string& word : features.words) ChangeMember((*words)[word], number, adds);
  return totals_.has_lui != 0 ? ChangeIds(features, number, adds) : absl::OkStatus();
}

absl::Status Editor::Start(bool wants_lui) {
  ASSIGN_OR_RETURN(totals_, DocumentTotals::Read(values_));
  if ((std::exchange(totals_.has_lui, wants_lui ? 1 : 0) != 0) == wants_lui) return absl::OkStatus();
  if (!wants_lui) {
    return values_.ForEach(NameOf('i'), [&](std::string_view name, std::string_view) {
      edited_[std::string(name)] = {};
      return absl::OkStatus();
    });
  }
  std::vector<uint64_t> numbers;
  RETURN_IF_ERROR(
      ForEachDocument(values_, [&](std::string_view, uint64_t number) { numbers.push_back(number); }));
  for (const uint64_t number : numbers) {
    ASSIGN_OR_RETURN(const StoredDocument document, ReadDocument(values_, number));
    ASSIGN_OR_RETURN(const Tree tree, ParseTree(document.bytes, document.name));
    RETURN_IF_ERROR(ChangeIds(FeaturesOf(*tree), number, true));
  }
  return absl::OkStatus();
}

absl::Status Editor::Delete(std::string_view name) {
  ASSIGN_OR_RETURN(const uint64_t number, NumberOfDocument(values_, name));
  ASSIGN_OR_RETURN(const StoredDocument document, ReadDocument(values_, number));
  edited_[NameOf('n').append(name)] = {};
  edited_[NameOf('d', {number})] = {};
  --totals_.documents;
  totals_.document_bytes -= document.bytes.size();
  return ChangeIndexes(document, number, false);
}

absl::StatusOr<bool> Editor::Put(const StoredDocument& document) {
  const std::string& name = document.name;
  const bool has_control = std::any_of(name.begin(), name.end(), [](unsigned char c) { return c < ' '; });
  if (name.empty() || name.size() > kLongestName || has_control || FindInvalidUtf8(name) != name.npos) {
    return absl::InvalidArgumentError(
        fmt::format("the name of a document is UTF-8 on one line, of 1 to {} bytes", kLongestName));
  }
  if (!names_.insert(name).second)
    return absl::InvalidArgumentError(fmt::format("two documents are named {}", name));
  RETURN_IF_ERROR(Spend(kBytesOfValue + 2 * kCopiesOfByte * document.bytes.size()));
  const absl::Status deleted = Delete(name);
  if (!absl::IsNotFound(deleted)) RETURN_IF_ERROR(deleted);

  constexpr uint64_t kLastMember = (uint64_t{1} << kBucketShift) - 1;
  if (totals_.bucket_bytes > kBucketBytes) totals_.next = (totals_.next + kLastMember) & ~kLastMember;
  const uint64_t number = totals_.next++;
  totals_.bucket_bytes = ((number & kLastMember) != 0 ? totals_.bucket_bytes : 0) + document.bytes.size();
  ++totals_.documents;
  totals_.document_bytes += document.bytes.size();
  PutVarint(edited_[NameOf('n').append(name)].bytes, number);
  std::string& stored = edited_[NameOf('d', {number})].bytes;
  PutSized(name, stored);
  stored += document.bytes;
  RETURN_IF_ERROR(ChangeIndexes(document, number, true));
  return deleted.ok();
}

void Editor::Finish(KvBatch& changes) {
  for (const auto& [bucket, words] : words_) {
    std::string& bytes = edited_[NameOf('w', {bucket})].bytes;
    bytes.clear();
    for (const auto& [word, members] : words) {
      if (members.empty()) continue;
      PutSized(word, bytes);
      PutSized(members, bytes);
    }
  }
  const size_t first = changes.changes.size();
  const size_t table = NameOf('u').size() - 1;
  for (auto& [name, value] : edited_) {
    const uint64_t size = value.bytes.empty() ? 0 : name.size() + value.bytes.size();
    if (name[table] == 'u') totals_.lu_bytes += size - value.stored;
    if (name[table] == 'w') totals_.word_bytes += size - value.stored;
    changes.changes.push_back({name, size > 0 ? std::optional(std::move(value.bytes)) : std::nullopt});
  }
  changes.changes.push_back(
      {NameOf('h'), totals_.documents > 0 ? std::optional(totals_.Pack()) : std::nullopt});
  std::sort(changes.changes.begin() + static_cast<ptrdiff_t>(first), changes.changes.end(),
            [](const auto& a, const auto& b) { return a.key < b.key; });
}

}  // namespace diplo::xml
