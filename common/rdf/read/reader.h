// Reads RDF documents, in parallel and in bounded memory.
//
// 1. Threads take turns to cut a *chunk* of whole statements from the input (chunker.h).
// 2. Each thread parses its chunk on its own, and delivers the quads to its own sink.
// 3. The chunks' results are then settled in the order of the input. Only now are line numbers known, so this
//    is when errors and skipped statements are reported.
//
// RDF/XML cannot be cut, so one thread parses each such document.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "common/io/byte_stream.h"
#include "common/io/text_position.h"
#include "common/rdf/format.h"
#include "common/rdf/quad_sink.h"

namespace diplo {

struct Document {
  std::string name;                   // For messages.
  std::unique_ptr<ByteSource> bytes;  // Not compressed. UTF-8 or UTF-16, or what RDF/XML declares.
  std::optional<RdfFormat> format;    // If absent, the content decides.
  std::string base;                   // May be empty.
  std::string graph;                  // The IRI of the graph for triples that name none; empty: the default.
};

// Gives the next document, or nothing at the end. The one before has been read and destroyed by then.
using DocumentStream = std::function<absl::StatusOr<std::optional<Document>>()>;

// A statement that was skipped. The views live for the call.
struct Reject {
  std::string_view document;
  TextPosition position;
  std::string_view cause;
  std::string_view text;
};

// The callbacks are called by one thread at a time, in the order of the input.
struct ReadOptions {
  // If set, reading is lenient: a bad statement is skipped whole and reported here. An error stops it.
  std::function<absl::Status(const Reject&)> on_reject;
  // Whether it is an error if no statement at all is delivered, as for a lenient load that replaces data.
  bool must_deliver = false;
  // Told how many more statements were delivered.
  std::function<void(uint64_t statements)> on_progress;
  // Documents are numbered from here, and their numbers keep their blank nodes apart.
  uint64_t first_document = 0;
  size_t chunk_bytes = size_t{512} << 10;
};

// Parses on one thread for each sink, of which the first is the caller's. Literals are delivered as they were
// written. A syntax error is InvalidArgument, with the document's name, a position and the cause; it is the
// first in the input, though quads from after it may have been delivered. A document that is not RDF at all,
// or is in a syntax that Diplo does not read, is InvalidArgument even for a lenient reader.
absl::Status ReadDocuments(const DocumentStream& documents, std::span<QuadSink* const> sinks,
                           const ReadOptions& options = {});

absl::Status ReadDocument(Document document, std::span<QuadSink* const> sinks,
                          const ReadOptions& options = {});

// Delivers quads in the order of `text`, on the calling thread.
absl::Status ParseRdf(std::string_view text, RdfFormat format, std::string_view base, QuadSink& sink,
                      const ReadOptions& options = {});

}  // namespace diplo
