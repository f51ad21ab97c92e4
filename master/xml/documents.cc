#include "master/xml/documents.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "master/xml/index_keys.h"

namespace diplo::xml {
namespace {

constexpr uint64_t DocumentTotals::* kFields[] = {&DocumentTotals::documents,      &DocumentTotals::next,
                                                  &DocumentTotals::bucket_bytes,   &DocumentTotals::has_lui,
                                                  &DocumentTotals::document_bytes, &DocumentTotals::lu_bytes,
                                                  &DocumentTotals::word_bytes,     &DocumentTotals::id_bytes};

}  // namespace

absl::StatusOr<DocumentTotals> DocumentTotals::Read(const KvReader& values) {
  ASSIGN_OR_RETURN(const std::optional<std::string> bytes, values.Find(NameOf('h')));
  DocumentTotals totals;
  if (!bytes) return totals;
  ByteReader reader(*bytes);
  for (const auto field : kFields) totals.*field = reader.Varint();
  if (!reader.ok()) return values.Damaged("the record of its documents does not decode");
  return totals;
}

void DocumentTotals::Write(KvBatch& changes) const {
  if (documents == 0) return changes.Delete(NameOf('h'));
  std::string bytes;
  for (const auto field : kFields) PutVarint(bytes, this->*field);
  changes.Put(NameOf('h'), std::move(bytes));
}

absl::Status ForEachDocument(const KvReader& values,
                             const std::function<void(std::string_view, uint64_t)>& visit) {
  const std::string start = NameOf('n');
  return values.ForEach(start, [&](std::string_view name, std::string_view number) {
    visit(name.substr(start.size()), NameEntry::Unpack(number).number);
    return absl::OkStatus();
  });
}

absl::StatusOr<std::vector<uint64_t>> NumbersInBucket(const KvReader& values, uint64_t bucket) {
  std::string start = NameOf('d', {bucket << kBucketShift});
  start.pop_back();
  std::vector<uint64_t> numbers;
  RETURN_IF_ERROR(values.ForEach(start, [&](std::string_view name, std::string_view) {
    numbers.push_back(LastNumberOf(name));
    return absl::OkStatus();
  }));
  return numbers;
}

absl::StatusOr<uint64_t> NumberOfDocument(const KvReader& values, std::string_view name) {
  ASSIGN_OR_RETURN(const std::optional<std::string> number, values.Find(NameOf('n').append(name)));
  if (!number) return absl::NotFoundError(fmt::format("there is no document '{}'", Excerpt(name, 200)));
  return NameEntry::Unpack(*number).number;
}

absl::StatusOr<StoredDocument> ReadDocument(const KvReader& values, uint64_t number) {
  ASSIGN_OR_RETURN(const std::string bytes, values.Get(NameOf('d', {number})));
  ByteReader reader(bytes);
  return StoredDocument{std::string(reader.Sized()), std::string(reader.rest())};
}

}  // namespace diplo::xml
