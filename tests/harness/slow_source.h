// Gives a few bytes at a time, as a slow network does.
#pragma once

#include <algorithm>

#include "common/io/byte_stream.h"

namespace diplo::testing {

class SlowSource final : public ByteSource {
 public:
  SlowSource(std::string_view text, size_t step) : text_(text), step_(step) {}
  absl::StatusOr<size_t> Read(char* out, size_t size) override {
    return text_.Read(out, std::min(size, step_));
  }

 private:
  StringSource text_;
  const size_t step_;
};

}  // namespace diplo::testing
