// Takes in a whole document before it is used, so that nothing waits for a slow reader or writer.
#pragma once

#include <memory>
#include <string>

#include "common/io/byte_buffer.h"
#include "common/io/byte_stream.h"
#include "common/storage/spill_file.h"

namespace diplo {

// First written, then read. All but the last megabyte lie in a nameless file in `folder`.
class SpooledBytes final : public ByteSource, public ByteSink {
 public:
  // Unless `rereadable`, the file goes once it has been read.
  explicit SpooledBytes(std::string folder, bool rereadable = false)
      : folder_(std::move(folder)), rereadable_(rereadable) {}

  absl::Status Write(std::string_view bytes) override;
  absl::StatusOr<size_t> Read(char* out, size_t size) override;

  uint64_t size() const { return in_file_ + held_.size(); }
  void Rewind() { read_ = 0; }

 private:
  const std::string folder_;
  const bool rereadable_;
  std::unique_ptr<SpillFile> file_;
  uint64_t in_file_ = 0;
  ByteBuffer held_;
  uint64_t read_ = 0;
};

absl::Status CopyBytes(ByteSource& from, ByteSink& to);

// Reads `source` to its end, and gives the same bytes.
absl::StatusOr<std::unique_ptr<ByteSource>> Spool(ByteSource& source, const std::string& folder);

}  // namespace diplo
