#include "master/xml/editor.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "master/xml/features.h"
#include "master/xml/steps.h"
#include "master/xml/unfinished.h"

namespace diplo::xml {
namespace {

constexpr size_t kLongestName = 2048;
// A change to a document rewrites entries of its whole bucket, so large ones share it with few.
constexpr uint64_t kBucketBytes = uint64_t{1} << 20;
constexpr size_t kBytesOfWord = 100;  // In the map of its bucket.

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

absl::Status CheckDocumentName(const std::string& name) {
  const bool has_control = std::any_of(name.begin(), name.end(), [](unsigned char c) { return c < ' '; });
  if (!name.empty() && name.size() <= kLongestName && !has_control && FindInvalidUtf8(name) == name.npos)
    return absl::OkStatus();
  return absl::InvalidArgumentError(
      fmt::format("the name of a document is UTF-8 on one line, of 1 to {} bytes", kLongestName));
}

absl::Status OutgrowsMemory(std::string_view name) {
  return absl::ResourceExhaustedError(
      fmt::format("the document {} must fit into memory with its indexes; raise --memory", name));
}

}  // namespace

absl::StatusOr<std::string*> Editor::Edit(const std::string& name, bool may_exist) {
  const auto [entry, is_new] = edited_.try_emplace(name);
  if (is_new && may_exist) {
    ASSIGN_OR_RETURN(std::optional<std::string> bytes, values_.Find(name));
    if (bytes) entry->second = {*bytes, name.size() + bytes->size()};
  }
  if (is_new) spent_ += kBytesOfValue + kCopiesOfByte * std::max<size_t>(entry->second.stored, name.size());
  return &entry->second.bytes;
}

bool Editor::IsStoredBucket(uint64_t bucket) const { return bucket << kBucketShift < indexed_end_; }

bool Editor::IsBucketFull() const {
  return totals_.next % kBucketSize == 0 || totals_.bucket_bytes > kBucketBytes;
}

absl::StatusOr<std::map<std::string, std::string>*> Editor::WordsOf(uint64_t bucket) {
  const auto [words, is_new] = words_.try_emplace(bucket);
  if (!is_new) return &words->second;
  ASSIGN_OR_RETURN(const std::string* const bytes, Edit(NameOf('w', {bucket}), IsStoredBucket(bucket)));
  for (ByteReader reader(*bytes); !reader.rest().empty();) {
    const std::string_view word = reader.Sized();
    words->second.emplace_hint(words->second.end(), word, reader.Sized());
    spent_ += kBytesOfWord;
  }
  return &words->second;
}

absl::Status Editor::ChangeIds(const Features& features, uint64_t number, bool adds) {
  const uint64_t bucket = number >> kBucketShift;
  for (const auto& [key, nodes] : features.nodes) {
    ASSIGN_OR_RETURN(std::string* const entry, Edit(NameOf('i', {key, bucket}), IsStoredBucket(bucket)));
    if (!adds) {
      RemoveIds(*entry, number);
      continue;
    }
    const std::string ids = PackIds(nodes);
    entry->push_back(static_cast<char>(number));
    PutSized(ids, *entry);
    spent_ += kCopiesOfByte * ids.size();
  }
  return absl::OkStatus();
}

absl::Status Editor::ChangeIndexes(const StoredDocument& document, uint64_t number, bool adds) {
  ASSIGN_OR_RETURN(const Tree tree, ParseTree(document.bytes, document.name));
  const Features features = FeaturesOf(*tree);
  const uint64_t bucket = number >> kBucketShift;
  std::string ids;
  for (const auto& [key, nodes] : features.nodes) {
    ASSIGN_OR_RETURN(std::string* const members, Edit(NameOf('u', {key, bucket}), IsStoredBucket(bucket)));
    ChangeMember(*members, number, adds);
    PutSized(PackIds(nodes), ids);
  }
  totals_.id_bytes = adds ? totals_.id_bytes + ids.size() : totals_.id_bytes - ids.size();
  ASSIGN_OR_RETURN(auto* const words, WordsOf(bucket));
  const size_t known_words = words->size();
  for (const std::string& word : features.words) ChangeMember((*words)[word], number, adds);
  spent_ += kBytesOfWord * (words->size() - known_words);
  return totals_.has_lui != 0 ? ChangeIds(features, number, adds) : absl::OkStatus();
}

absl::Status Editor::AddIds(uint64_t number) {
  ASSIGN_OR_RETURN(const StoredDocument document, ReadDocument(values_, number));
  ASSIGN_OR_RETURN(const Tree tree, ParseTree(document.bytes, document.name));
  return ChangeIds(FeaturesOf(*tree), number, true);
}

absl::StatusOr<StoredDocument> Editor::Remove(uint64_t number) {
  ASSIGN_OR_RETURN(StoredDocument document, ReadDocument(values_, number));
  edited_[NameOf('d', {number})] = {};
  spent_ += kBytesOfValue + kCopiesOfByte * document.bytes.size();
  RETURN_IF_ERROR(ChangeIndexes(document, number, false));
  return document;
}

absl::Status Editor::Delete(std::string_view name) {
  ASSIGN_OR_RETURN(const uint64_t number, NumberOfDocument(values_, name));
  ASSIGN_OR_RETURN(const StoredDocument document, Remove(number));
  edited_[NameOf('n').append(name)] = {};
  --totals_.documents;
  totals_.document_bytes -= document.bytes.size();
  return absl::OkStatus();
}

absl::Status Editor::RemoveReplaced(uint64_t number) {
  ASSIGN_OR_RETURN(const StoredDocument document, Remove(number));
  ASSIGN_OR_RETURN(std::string* const entry, Edit(NameOf('n').append(document.name)));
  *entry = NameEntry{NameEntry::Unpack(*entry).number}.Pack();
  ASSIGN_OR_RETURN(std::string* const replaced, Edit(ReplacedName(number >> kBucketShift)));
  ChangeMember(*replaced, number, false);
  return absl::OkStatus();
}

absl::Status Editor::Withdraw(uint64_t number) {
  ASSIGN_OR_RETURN(const StoredDocument document, Remove(number));
  ASSIGN_OR_RETURN(std::string* const entry, Edit(NameOf('n').append(document.name)));
  const std::optional<uint64_t> replaced = NameEntry::Unpack(*entry).replaced;
  *entry = replaced ? NameEntry{*replaced}.Pack() : "";
  return absl::OkStatus();
}

absl::StatusOr<std::optional<uint64_t>> Editor::Put(const StoredDocument& document, uint64_t first_of_write,
                                                    size_t memory) {
  const std::string& name = document.name;
  RETURN_IF_ERROR(CheckDocumentName(name));
  const size_t most = spent_ + memory;
  spent_ += kBytesOfValue + 2 * kCopiesOfByte * document.bytes.size();
  if (spent_ > most) return OutgrowsMemory(name);

  constexpr uint64_t kLastMember = kBucketSize - 1;
  if (IsBucketFull()) totals_.next = (totals_.next + kLastMember) & ~kLastMember;
  const uint64_t number = totals_.next++;
  totals_.bucket_bytes = ((number & kLastMember) != 0 ? totals_.bucket_bytes : 0) + document.bytes.size();
  totals_.document_bytes += document.bytes.size();

  ASSIGN_OR_RETURN(std::string* const entry, Edit(NameOf('n').append(name)));
  std::optional<uint64_t> replaced;
  if (!entry->empty()) replaced = NameEntry::Unpack(*entry).number;
  if (replaced >= first_of_write)
    return absl::InvalidArgumentError(fmt::format("two documents are named {}", name));
  *entry = NameEntry{number, replaced}.Pack();
  if (replaced) {
    ASSIGN_OR_RETURN(const StoredDocument old, ReadDocument(values_, *replaced));
    totals_.document_bytes -= old.bytes.size();
    ASSIGN_OR_RETURN(std::string* const members, Edit(ReplacedName(*replaced >> kBucketShift)));
    ChangeMember(*members, *replaced, true);
  } else {
    ++totals_.documents;
  }

  std::string& stored = edited_[NameOf('d', {number})].bytes;
  PutSized(name, stored);
  stored += document.bytes;
  RETURN_IF_ERROR(ChangeIndexes(document, number, true));
  if (spent_ > most) return OutgrowsMemory(name);
  return replaced;
}

DocumentTotals Editor::Finish(KvBatch& changes) {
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
  for (auto& [name, value] : edited_) {
    const uint64_t size = value.bytes.empty() ? 0 : name.size() + value.bytes.size();
    if (TableOf(name) == 'u') totals_.lu_bytes += size - value.stored;
    if (TableOf(name) == 'w') totals_.word_bytes += size - value.stored;
    changes.changes.push_back({name, size > 0 ? std::optional(std::move(value.bytes)) : std::nullopt});
  }
  std::sort(changes.changes.begin() + static_cast<ptrdiff_t>(first), changes.changes.end(),
            [](const auto& a, const auto& b) { return a.key < b.key; });
  edited_ = {};
  words_ = {};
  return totals_;
}

}  // namespace diplo::xml
