// Writes a segment of the key index.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "common/storage/background_writer.h"
#include "common/storage/spill_file.h"
#include "master/key_index/segment.h"

namespace diplo {

// Takes the terms and their keys apart, because a load knows the classes only once it has seen all terms.
// Holds a few bytes for each leaf in memory. Nothing reaches the store before Finish.
class SegmentBuilder {
 public:
  // Up to `backlog` bytes of text wait in memory to be compressed, while the caller goes on.
  SegmentBuilder(KvStore& store, SegmentId id, SpillFile& scratch, size_t backlog);

  // Each term, as AppendTermBytes gives it, in strictly ascending order.
  absl::Status AddTerm(std::string_view bytes);

  // Call one of these before AddKey, to say which keys there will be. SetClasses is for a generation's first
  // segment, and takes the tag and the size of each class from kFirstStoredClass on.
  void SetClasses(std::span<const KeyTag> tags, std::span<const uint64_t> sizes);
  void SetStretches(std::vector<Stretch> stretches);

  // Gives a key to the first term that has none yet.
  absl::Status AddKey(Key key);
  // Lets another key lead to the term that got a key last.
  absl::Status AddAlias(Key key) { return Place(key, last_position_); }

  absl::Status Finish();

 private:
  // The positions of some consecutive keys of a class. They come in any order, and wait in scratch space.
  struct Bucket {
    ClassId class_id = 0;
    uint64_t first = 0;  // In the table of the class.
    uint64_t size = 0;
    std::vector<uint64_t> open;  // Each a position, and in its low bits its place in the bucket.
    std::vector<SpillFile::Piece> pieces;
  };
  struct Destination {
    KeyRange keys;
    uint64_t offset = 0;  // In the table of the class.
    size_t first_bucket = 0;
  };

  void MakeBuckets(std::span<const Stretch> stretches);
  absl::Status CloseLeaf();
  absl::Status CloseLeafKeys();
  absl::Status Place(Key key, uint64_t position);
  absl::Status WriteUpperLevels(std::string& header);
  absl::Status WritePositions(Bucket& bucket);

  KvStore& store_;
  const SegmentId id_;
  SpillFile& scratch_;
  const std::unique_ptr<BulkWriter> text_;
  const std::unique_ptr<BulkWriter> numbers_;
  const std::unique_ptr<BulkWriter> header_;
  BackgroundWriter text_pages_;  // The way to `text_`.

  TextPageBuilder leaf_;
  std::vector<uint16_t> leaf_sizes_;
  std::vector<std::string> separators_;  // The shortest string that parts each leaf from the one before.

  std::string header_end_;
  std::vector<Destination> destinations_;  // In the order of their keys.
  size_t last_destination_ = 0;
  std::vector<Bucket> buckets_;
  uint64_t numbered_leaves_ = 0;
  std::vector<Key> leaf_keys_;
  uint64_t last_position_ = 0;
};

}  // namespace diplo
