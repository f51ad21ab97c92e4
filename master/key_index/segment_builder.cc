#include "master/key_index/segment_builder.h"

#include <algorithm>
#include <array>

#include "common/base/status_macros.h"
#include "common/model/key_codec.h"
#include "master/key_index/class_table.h"

namespace diplo {
namespace {

constexpr int kBucketShift = 18;
constexpr uint64_t kBucketKeys = uint64_t{1} << kBucketShift;
constexpr size_t kOpenPositions = 1024;

}  // namespace

SegmentBuilder::SegmentBuilder(KvStore& store, SegmentId id, SpillFile& scratch, size_t backlog)
    : store_(store),
      id_(id),
      scratch_(scratch),
      text_(store.NewBulkWriter()),
      numbers_(store.NewBulkWriter()),
      header_(store.NewBulkWriter()),
      text_pages_(*text_, backlog) {}

absl::Status SegmentBuilder::AddTerm(std::string_view bytes) {
  if (leaf_.size() == 0) separators_.emplace_back(bytes.substr(0, SharedPrefix(leaf_.last(), bytes) + 1));
  leaf_.Add(bytes);
  return leaf_.full() ? CloseLeaf() : absl::OkStatus();
}

absl::Status SegmentBuilder::CloseLeaf() {
  const uint64_t number = leaf_sizes_.size();
  leaf_sizes_.push_back(static_cast<uint16_t>(leaf_.size()));
  return text_pages_.Put(PageKey(id_, key_index::kTextTable, {0, number}), leaf_.Take(0));
}

void SegmentBuilder::SetClasses(std::span<const KeyTag> tags, std::span<const uint64_t> sizes) {
  std::vector<Stretch> stretches;
  PutVarint(header_end_, tags.size());
  for (size_t i = 0; i < tags.size(); ++i) {
    PutVarint(header_end_, static_cast<uint64_t>(tags[i]));
    PutVarint(header_end_, sizes[i]);
    if (sizes[i] > 0)
      stretches.push_back({KeyRange::Of(Key::Stored(tags[i], kFirstStoredClass + i, 0), sizes[i])});
  }
  MakeBuckets(stretches);
}

void SegmentBuilder::SetStretches(std::vector<Stretch> stretches) {
  std::sort(stretches.begin(), stretches.end(),
            [](const Stretch& a, const Stretch& b) { return a.keys < b.keys; });
  PutVarint(header_end_, 0);
  PutVarint(header_end_, stretches.size());
  for (const auto& [keys, sorted] : stretches) {
    for (const uint64_t number : {keys.low.bits, keys.size(), uint64_t{sorted}})
      PutVarint(header_end_, number);
  }
  MakeBuckets(stretches);
}

void SegmentBuilder::MakeBuckets(std::span<const Stretch> stretches) {
  for (auto stretch = stretches.begin(); stretch != stretches.end();) {
    const ClassId id = stretch->keys.low.class_id();
    uint64_t size = 0;
    for (; stretch != stretches.end() && stretch->keys.low.class_id() == id; ++stretch)
      destinations_.push_back(
          {stretch->keys, std::exchange(size, size + stretch->keys.size()), buckets_.size()});
    for (uint64_t first = 0; first < size; first += kBucketKeys)
      buckets_.push_back({id, first, std::min(kBucketKeys, size - first)});
  }
}

absl::Status SegmentBuilder::AddKey(Key key) {
  if (numbered_leaves_ < leaf_sizes_.size() && leaf_keys_.size() == leaf_sizes_[numbered_leaves_])
    RETURN_IF_ERROR(CloseLeafKeys());
  last_position_ = numbered_leaves_ << kPageShift | leaf_keys_.size();
  leaf_keys_.push_back(key);
  return Place(key, last_position_);
}

absl::Status SegmentBuilder::CloseLeafKeys() {
  std::string bytes;
  PackKeyList(leaf_keys_, bytes);
  leaf_keys_.clear();
  return numbers_->Put(PageKey(id_, key_index::kLeafKeyTable, {numbered_leaves_++}), bytes);
}

absl::Status SegmentBuilder::Place(Key key, uint64_t position) {
  const auto holds = [&] {
    return last_destination_ < destinations_.size() && destinations_[last_destination_].keys.Holds(key);
  };
  if (!holds()) {
    last_destination_ = std::partition_point(destinations_.begin(), destinations_.end(),
                                             [&](const Destination& one) { return one.keys.high < key; }) -
                        destinations_.begin();
    if (!holds()) return absl::InternalError("a term of a new segment has a key outside it");
  }
  const Destination& destination = destinations_[last_destination_];
  const uint64_t place = destination.offset + (key.bits - destination.keys.low.bits);
  Bucket& bucket = buckets_[destination.first_bucket + place / kBucketKeys];
  bucket.open.push_back(position << kBucketShift | place % kBucketKeys);
  if (bucket.open.size() < kOpenPositions) return absl::OkStatus();
  ASSIGN_OR_RETURN(bucket.pieces.emplace_back(),
                   scratch_.Append({reinterpret_cast<const char*>(bucket.open.data()),
                                    bucket.open.size() * sizeof(uint64_t)}));
  bucket.open.clear();
  return absl::OkStatus();
}

absl::Status SegmentBuilder::WritePositions(Bucket& bucket) {
  std::vector<uint64_t> entries = std::move(bucket.open);
  for (const SpillFile::Piece piece : bucket.pieces) {
    entries.resize(entries.size() + kOpenPositions);
    RETURN_IF_ERROR(scratch_.Read(piece, &entries[entries.size() - kOpenPositions]));
  }
  if (entries.size() != bucket.size) return absl::InternalError("a key of a new segment has no term");
  std::vector<Key> positions(bucket.size);
  for (const uint64_t entry : entries) positions.at(entry % kBucketKeys) = {entry >> kBucketShift};

  for (size_t at = 0; at < positions.size(); at += key_index::kPositionPage) {
    std::string bytes;
    PackKeyList(std::span(positions).subspan(at, std::min(key_index::kPositionPage, positions.size() - at)),
                bytes);
    const uint64_t page = (bucket.first + at) / key_index::kPositionPage;
    RETURN_IF_ERROR(numbers_->Put(PageKey(id_, key_index::kPositionTable, {bucket.class_id, page}), bytes));
  }
  return absl::OkStatus();
}

absl::Status SegmentBuilder::WriteUpperLevels(std::string& header) {
  std::vector<uint64_t> levels;
  std::vector<std::string> children = std::move(separators_);
  if (!children.empty()) levels.push_back(children.size());
  while (children.size() > 1) {
    std::vector<std::string> parents;
    TextPageBuilder page;
    for (size_t child = 0; child < children.size(); ++child) {
      if (page.size() == 0) parents.push_back(children[child]);
      page.Add(children[child]);
      if (!page.full() && child + 1 < children.size()) continue;
      const std::string key = PageKey(id_, key_index::kTextTable, {levels.size(), parents.size() - 1});
      RETURN_IF_ERROR(text_pages_.Put(key, page.Take(child + 1 - page.size())));
    }
    levels.push_back(parents.size());
    children = std::move(parents);
  }
  PutVarint(header, levels.size());
  for (const uint64_t pages : levels) PutVarint(header, pages);
  return absl::OkStatus();
}

absl::Status SegmentBuilder::Finish() {
  if (leaf_.size() > 0) RETURN_IF_ERROR(CloseLeaf());
  std::string header;
  RETURN_IF_ERROR(WriteUpperLevels(header));
  if (!leaf_keys_.empty()) RETURN_IF_ERROR(CloseLeafKeys());
  // The store wants them by the number of their class, which is not the order of their keys.
  std::sort(buckets_.begin(), buckets_.end(), [](const Bucket& a, const Bucket& b) {
    return std::pair(a.class_id, a.first) < std::pair(b.class_id, b.first);
  });
  for (Bucket& bucket : buckets_) RETURN_IF_ERROR(WritePositions(bucket));
  RETURN_IF_ERROR(header_->Put(PageKey(id_, key_index::kHeaderTable), header + header_end_));
  RETURN_IF_ERROR(text_pages_.Drain());
  return store_.Ingest(std::array{text_.get(), numbers_.get(), header_.get()});
}

}  // namespace diplo
