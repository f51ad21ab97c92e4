// What all writers share: a document is a head, rows and a tail.
#pragma once

#include <memory>
#include <mutex>
#include <string>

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

  ByteSink& sink_;
  mutable std::mutex mutex_;  // Guards the sink and the members below.
  bool started_ = false;
  uint64_t rows_ = 0;
};

}  // namespace diplo
