// Where readers get their bytes, and where writers put them.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "common/io/byte_buffer.h"

namespace diplo {

// Used by one thread at a time.
class ByteSource {
 public:
  virtual ~ByteSource() = default;

  // Reads up to `size` bytes, which must be more than 0. Returns 0 at the end, and on every call after it.
  virtual absl::StatusOr<size_t> Read(char* out, size_t size) = 0;
};

// Used by one thread at a time.
class ByteSink {
 public:
  virtual ~ByteSink() = default;

  // May wait for a slow reader.
  virtual absl::Status Write(std::string_view bytes) = 0;
};

// Reads until `buffer` holds `size` bytes. Returns false if the source ended first.
absl::StatusOr<bool> FillBuffer(ByteSource& source, size_t size, ByteBuffer& buffer);

absl::StatusOr<std::string> ReadToEnd(ByteSource& source);

// `text` must outlive the source.
class StringSource final : public ByteSource {
 public:
  explicit StringSource(std::string_view text) : rest_(text) {}
  absl::StatusOr<size_t> Read(char* out, size_t size) override;

 private:
  std::string_view rest_;
};

// Lets the start of a source be looked at before it is read.
class PeekSource final : public ByteSource {
 public:
  explicit PeekSource(std::unique_ptr<ByteSource> source) : source_(std::move(source)) {}

  // The next `size` bytes or more, unless the source ends first. The view lives until the next call.
  absl::StatusOr<std::string_view> Peek(size_t size);
  // Drops bytes that Peek has shown.
  void Skip(size_t size) { taken_ += size; }

  absl::StatusOr<size_t> Read(char* out, size_t size) override;

 private:
  std::unique_ptr<ByteSource> source_;
  ByteBuffer ahead_;
  size_t taken_ = 0;  // Of `ahead_`.
};

class StringSink final : public ByteSink {
 public:
  absl::Status Write(std::string_view bytes) override {
    text_ += bytes;
    return absl::OkStatus();
  }
  const std::string& text() const { return text_; }

 private:
  std::string text_;
};

}  // namespace diplo
