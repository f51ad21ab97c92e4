// A piece of a document that one thread can parse by itself. Shared by the reader and its parsers.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "common/io/text_position.h"
#include "common/rdf/format.h"
#include "common/rdf/read/prologue.h"
#include "common/rdf/term.h"
#include "common/rdf/vocabulary.h"

namespace diplo {

// What all chunks of a document have in common.
//
// A blank node's label is `blank_prefix`, a mark, and then a name. The mark is "_" before a label that the
// document wrote, and a letter before one that a parser made up, so no two can collide.
struct DocumentContext {
  std::string name;
  RdfFormat format = RdfFormat::kNTriples;
  std::string base;
  Term default_graph;
  std::string blank_prefix;
  bool lenient = false;
  bool has_trace_of_rdf = true;  // HasTraceOfRdf of the document's start. Tested only if `lenient`.
};

// The opening of a graph in TriG, up to its brace.
struct GraphHeader {
  std::string text;
  uint64_t offset = 0;
};

// A chunk: some whole statements of a document.
struct TextChunk {
  std::string_view text;
  uint64_t offset = 0;  // Of `text` in the document.
  bool last = false;
  bool overlong = false;  // Whether the statement after `text` is too long to read, which ends the document.

  // For Turtle and TriG, the state at the start of `text`.
  std::shared_ptr<const Prologue> prologue;
  std::optional<GraphHeader> open_graph;
  std::string_view line_break;
};

struct BadStatement {
  TextPosition position;  // Of the fault.
  std::string cause;
  std::string text;
};

// What parsing one chunk gave. Positions count from the start of the chunk.
struct ChunkResult {
  absl::Status status;            // An error of the sink or the source, or one that cannot be skipped.
  std::vector<BadStatement> bad;  // Unless the document is lenient, parsing stops at the first.
  TextPosition end;
  uint64_t statements = 0;
};

inline TermView TypedLiteral(std::string_view text, std::string_view datatype) {
  if (datatype == kXsdString) return {TermKind::kString, text, {}};
  return {TermKind::kTyped, text, datatype};
}

}  // namespace diplo
