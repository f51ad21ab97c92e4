// A bundle carries many XML documents in one stream: for each a line "BYTES NAME", and then that many bytes.
#pragma once

#include <functional>

#include "common/io/byte_stream.h"
#include "common/rdf/read/reader.h"
#include "master/xml/documents.h"

namespace diplo::xml {

// Gives the next document, or nothing at the end.
using Feed = std::function<absl::StatusOr<std::optional<StoredDocument>>()>;

// Reads one document into memory, and refuses it if it is too large. `name` is for messages.
absl::StatusOr<std::string> ReadWhole(ByteSource& bytes, std::string_view name);

// Names each document by its base IRI. Returns how many there were.
absl::StatusOr<uint64_t> WriteBundle(const DocumentStream& documents, ByteSink& out);

// `bundle` must outlive the feed.
Feed ReadBundle(ByteSource& bundle);

}  // namespace diplo::xml
