#include "common/rdf/write/stream_writer.h"

#include "common/base/status_macros.h"

namespace diplo {

class StreamWriter::Consumer final : public RowConsumer {
 public:
  explicit Consumer(StreamWriter& writer) : writer_(writer) {}

  void Consume(const TermRows& rows) override {
    status_.Update(writer_.Format(rows, buffer_));
    rows_ += rows.rows;
  }

  absl::Status Deliver() override {
    if (status_.ok() && rows_ > 0) status_ = writer_.Write(buffer_.view(), std::exchange(rows_, 0));
    buffer_.Truncate(0);
    return status_;
  }

 private:
  StreamWriter& writer_;
  ByteBuffer buffer_;
  uint64_t rows_ = 0;
  absl::Status status_;
};

std::unique_ptr<RowConsumer> StreamWriter::NewConsumer() { return std::make_unique<Consumer>(*this); }

absl::Status StreamWriter::Write(std::string_view text, uint64_t rows) {
  const MutexLock lock(mutex_);
  if (!std::exchange(started_, true)) RETURN_IF_ERROR(sink_.Write(head_));
  if (rows_ == 0 && rows > 0) text.remove_prefix(separator_size_);
  rows_ += rows;
  return sink_.Write(text);
}

absl::Status StreamWriter::Finish() { return Write(tail_, 0); }

uint64_t StreamWriter::rows_written() const {
  const MutexLock lock(mutex_);
  return rows_;
}

}  // namespace diplo
