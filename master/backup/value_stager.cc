#include "master/backup/value_stager.h"

#include "common/base/status_macros.h"
#include "master/xml/index_keys.h"

namespace diplo {

absl::Status ForEachValue(const Frame& frame, const FrameReader& reader, const KvReader::Visitor& visit) {
  ASSIGN_OR_RETURN(const std::string plain, reader.Unpack(frame));
  for (ByteReader in(plain); !in.rest().empty();) {
    const std::string name = std::string(kBackedUpStart).append(in.Sized());
    const std::string_view value = in.Sized();
    if (!in.ok()) return reader.Damaged("a named value cannot be read");
    RETURN_IF_ERROR(visit(name, value));
  }
  return absl::OkStatus();
}

absl::Status ValueStager::Add(const Frame& frame, const FrameReader& reader) {
  const std::string totals_name = xml::NameOf('h');
  return ForEachValue(frame, reader, [&](std::string_view name, std::string_view value) {
    if (name == totals_name) {
      totals_ = value;
      return absl::OkStatus();
    }
    gathered_.Put(std::string(name), std::string(value));
    spent_ += xml::kBytesOfValue + xml::kCopiesOfByte * (name.size() + value.size());
    if (spent_ < steps_.budget()) return absl::OkStatus();
    spent_ = 0;
    steps_.MarkUnfinished(xml::Unfinished::Kind::kRestore, gathered_);
    return steps_.Commit(std::exchange(gathered_, {}));
  });
}

ValueChange ValueStager::Publish() {
  if (totals_) gathered_.Put(xml::NameOf('h'), *totals_);
  steps_.MarkFinished(gathered_);
  return steps_.Last(std::move(gathered_), nullptr);
}

}  // namespace diplo
