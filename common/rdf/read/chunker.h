// Cuts a stream of N-Triples, N-Quads, Turtle or TriG into chunks.
#pragma once

#include <cstddef>
#include <string>

#include "absl/status/statusor.h"
#include "common/io/byte_stream.h"
#include "common/rdf/read/chunk.h"

namespace diplo {

class Chunker {
 public:
  // A chunk has about `chunk_bytes`, and more if one statement needs it. The references must outlive this.
  Chunker(const DocumentContext& document, ByteSource& source, size_t chunk_bytes);

  // The chunk's text lives in `buffer`. Do not call again after the last chunk, or an overlong one.
  absl::StatusOr<TextChunk> Next(ByteBuffer& buffer);

 private:
  // Returns how much of `text` is whole statements, and notes the directives and the braces of graphs among
  // them.
  size_t ScanStatements(std::string_view text);
  // Returns the end of the directive at `at`, or null if there is no good one.
  const char* ScanDirective(const char* at, const char* end);

  const DocumentContext& document_;
  ByteSource& source_;
  const size_t chunk_bytes_;
  std::string carried_;  // What followed the last chunk.
  uint64_t offset_ = 0;
  std::shared_ptr<Prologue> prologue_;
  bool prologue_is_shared_ = false;  // A chunk refers to it, so it is copied before it changes.
  std::optional<GraphHeader> open_graph_;
  std::string_view line_break_;
  Lexer lexer_{Lexer::Dialect::kTurtle};
};

}  // namespace diplo
