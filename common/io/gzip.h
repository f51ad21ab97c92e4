// Writes gzip.
#pragma once

#include <memory>
#include <string>

#include "common/io/byte_stream.h"

namespace diplo {

// Compresses for speed rather than size.
class GzipEncoder {
 public:
  GzipEncoder();
  ~GzipEncoder();

  // Appends to `out` what is ready. After the `last` bytes, the stream is complete.
  void Encode(std::string_view bytes, bool last, ByteBuffer& out);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace diplo
