// A backup: one version of a database. It holds terms, not keys or blocks, so it fits any layout.
//
// The frames (frames.h) hold terms (term_column.h), and each starts its columns afresh:
//   kGraphs  names of graphs, the empty ones among them
//   kQuads   subject, predicate, object, graph; subject, ...
//   kValues  named values: name, value; name, ... each after its number of bytes
//   kEnd     the last frame: the numbers of graphs and of quads, as varints
#pragma once

#include <cstdint>
#include <string>

#include "common/io/byte_stream.h"
#include "master/engine/database.h"
#include "master/xml/document_writer.h"

namespace diplo {

struct BackupCounts {
  uint64_t graphs = 0;
  uint64_t quads = 0;

  friend bool operator==(const BackupCounts&, const BackupCounts&) = default;
};

// Other writes go on meanwhile. After an error, the output lacks its last frame, so it cannot be restored.
absl::Status WriteBackup(Database& database, ByteSink& out, const Cancellation* cancellation);

// Checks the format and all checksums. `name` is for messages.
absl::StatusOr<BackupCounts> CheckBackup(ByteSource& in, const std::string& name);

// Decodes the whole backup, as a restore does, and gives the quads to `sink`.
absl::Status ReadBackupQuads(ByteSource& in, const std::string& name, QuadSink& sink);

// AlreadyExists if the database has a triple, a named graph or a document.
absl::Status CheckRestorable(Database& database);

// Loads the whole backup into an empty database, or nothing of it, in bounded memory.
absl::StatusOr<LoadSummary> RestoreBackup(xml::DocumentWriter& writer, ByteSource& in,
                                          const std::string& name, const Cancellation& cancellation);

}  // namespace diplo
