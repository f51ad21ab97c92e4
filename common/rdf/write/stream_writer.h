// What all writers share: a document is a head, rows and a tail.
#pragma once

#include <memory>
#include <string>

#include "common/base/mutex.h"
#include "common/rdf/write/writer.h"

namespace diplo {

class StreamWriter : public Writer {
 public:
  std::unique_ptr<RowConsumer> NewConsumer() final;
  absl::Status Finish() override;
  uint64_t rows_written() const final;

 protected:
  explicit StreamWriter(ByteSink& sink) : sink_(sink) {}

  // Called from many threads at once.
  virtual absl::Status Format(const TermRows& rows, ByteBuffer& out) const = 0;

  // A subclass sets these before any row comes.
  std::string head_;
  std::string tail_;
  size_t separator_size_ = 0;  // Each row starts with a separator of this size, which the first one drops.

 private:
  class Consumer;

  absl::Status Write(std::string_view text, uint64_t rows);

  mutable Mutex mutex_;
  ByteSink& sink_ ABSL_GUARDED_BY(mutex_);
  bool started_ ABSL_GUARDED_BY(mutex_) = false;
  uint64_t rows_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace diplo
