// Lets a load be stopped while it still reads.
#pragma once

#include <memory>

#include "common/base/cancellation.h"
#include "common/io/byte_stream.h"

namespace diplo {

// `cancellation` must outlive it.
class CancellableSource final : public ByteSource {
 public:
  CancellableSource(std::unique_ptr<ByteSource> source, const Cancellation& cancellation)
      : source_(std::move(source)), cancellation_(cancellation) {}

  absl::StatusOr<size_t> Read(char* out, size_t size) override {
    absl::StatusOr<size_t> got = source_->Read(out, size);
    // Checked after the read: the signal that cancels the load may also have ended the program that feeds the
    // source, and that must not pass for the end of the data.
    if (absl::Status stop = cancellation_.Check("the load"); !stop.ok()) return stop;
    return got;
  }

 private:
  const std::unique_ptr<ByteSource> source_;
  const Cancellation& cancellation_;
};

}  // namespace diplo
