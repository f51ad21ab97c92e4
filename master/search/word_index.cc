#include "master/search/word_index.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "common/base/utf8.h"

namespace diplo {

absl::StatusOr<std::unique_ptr<WordIndex>> WordIndex::Open(const KvStore& store, SegmentId segment) {
  auto index = std::make_unique<WordIndex>(store, segment);
  if (segment == 0) return index;
  ASSIGN_OR_RETURN(const std::optional<std::string> header, store.Find(PageKey(segment, kWordHeaderTable)));
  if (!header) return nullptr;
  ByteReader reader(*header);
  index->totals_ = {reader.Varint(), reader.Varint()};
  index->firsts_.resize(reader.Count(header->size()));
  for (std::string& first : index->firsts_) first = reader.Sized();
  if (!reader.ok()) return store.Damaged("the header of the word index does not decode");
  return index;
}

absl::Status WordIndex::Find(const Keyword& keyword, size_t most, std::vector<Posting>& out) const {
  const size_t after = std::upper_bound(firsts_.begin(), firsts_.end(), keyword.text) - firsts_.begin();
  for (size_t page = std::max<size_t>(after, 1) - 1;
       page < firsts_.size() && (page < after || keyword.Matches(firsts_[page])); ++page) {
    ASSIGN_OR_RETURN(const std::string bytes, store_.Get(PageKey(segment_, kWordTable, {page})));
    for (ByteReader reader(bytes); !reader.rest().empty();) {
      const std::string_view word = reader.Sized();
      const std::string_view postings = reader.Sized();
      if (!reader.ok() || (keyword.Matches(word) && !ReadPostings(postings, out)))
        return store_.Damaged("a page of the word index does not decode");
    }
    if (out.size() > most)
      return absl::ResourceExhaustedError(
          fmt::format("too many terms have '{}'; make it longer, or raise --memory", Excerpt(keyword.text)));
  }
  return absl::OkStatus();
}

absl::StatusOr<uint64_t> WordIndex::CountBytes() const {
  if (bytes_ != 0) return bytes_.load();
  uint64_t bytes = 0;
  RETURN_IF_ERROR(store_.ForEach(PageKey(segment_, kWordTable), [&](std::string_view, std::string_view page) {
    bytes += page.size();
    return absl::OkStatus();
  }));
  return bytes_ = bytes;
}

}  // namespace diplo
