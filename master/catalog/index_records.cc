#include "master/catalog/index_records.h"

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/storage/bytes.h"
#include "common/storage/records.h"
#include "proto/master.pb.h"

namespace diplo {
namespace {

constexpr char kIndexTable = 'I';

void KeepIfLater(std::string_view key, std::string_view prefix, std::string_view bytes,
                 std::optional<IndexRecord>& latest) {
  const uint64_t edition = GetBigEndian(key.substr(prefix.size()));
  if (!latest || edition > latest->edition) latest = {edition, std::string(bytes)};
}

}  // namespace

std::string IndexKey(Generation generation, uint64_t edition) {
  return PageKey(generation, kIndexTable, {edition});
}

absl::Status PutIndex(const KeyIndex& index, KvBatch& batch) {
  disk::KeyIndex record;
  for (const auto& segment : std::span(index.segments()).subspan(1)) record.add_segments(segment->id());
  for (const auto& [tag, signature] : index.classes().List(kFirstStoredClass, index.listed_classes())) {
    disk::KeyClass& added = *record.add_classes();
    added.set_tag(static_cast<uint32_t>(tag));
    added.set_signature(signature);
  }
  for (const Key key : index.void_keys()) record.add_void_keys(key.bits);
  for (const std::string& language : index.classes().LanguagesFrom(0)) record.add_languages(language);
  return PutRecord(IndexKey(index.segments()[0]->id(), index.edition()), record, "the list of segments",
                   batch);
}

absl::StatusOr<std::optional<IndexRecord>> FindIndex(const KvStore& store, Generation generation) {
  const std::string prefix = PageKey(generation, kIndexTable);
  std::optional<IndexRecord> latest;
  RETURN_IF_ERROR(store.ForEach(prefix, [&](std::string_view key, std::string_view bytes) {
    KeepIfLater(key, prefix, bytes, latest);
    return absl::OkStatus();
  }));
  return latest;
}

std::optional<IndexRecord> IndexIn(const KvBatch& batch, Generation generation) {
  const std::string prefix = PageKey(generation, kIndexTable);
  std::optional<IndexRecord> latest;
  for (const auto& [key, value] : batch.changes) {
    if (value && key.starts_with(prefix)) KeepIfLater(key, prefix, *value, latest);
  }
  return latest;
}

absl::StatusOr<std::vector<SegmentId>> SegmentsOf(const std::optional<IndexRecord>& record) {
  disk::KeyIndex message;
  if (record && !DecodeRecord(record->bytes, message))
    return absl::DataLossError("the list of segments does not decode");
  return std::vector<SegmentId>(message.segments().begin(), message.segments().end());
}

absl::StatusOr<std::shared_ptr<const KeyIndex>> OpenIndex(const IndexRecord& record,
                                                          const KeyIndex& earlier) {
  const Segment& first = *earlier.segments()[0];
  disk::KeyIndex message;
  if (!DecodeRecord(record.bytes, message))
    return first.store().Damaged("the list of segments does not decode");

  ClassId id = kFirstStoredClass;
  for (const disk::KeyClass& stored : message.classes()) {
    if (!earlier.classes().Restore(id++, {static_cast<KeyTag>(stored.tag()), stored.signature()}))
      return first.store().Damaged("the list of segments contradicts the classes");
  }
  for (const std::string& language : message.languages()) earlier.classes().NoteLanguage(language);

  Segments segments{earlier.segments()[0]};
  for (const SegmentId wanted : message.segments()) {
    const auto open = std::find_if(earlier.segments().begin(), earlier.segments().end(),
                                   [&](const auto& segment) { return segment->id() == wanted; });
    ASSIGN_OR_RETURN(segments.emplace_back(), open != earlier.segments().end()
                                                  ? *open
                                                  : Segment::Open(first.store(), first.cache(), wanted));
  }
  std::vector<Key> void_keys;
  for (const uint64_t bits : message.void_keys()) void_keys.push_back({bits});
  return earlier.Next(std::move(segments), std::move(void_keys), record.edition);
}

}  // namespace diplo
