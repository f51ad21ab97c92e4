// Writers of query results and of RDF.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "common/io/byte_stream.h"
#include "common/rdf/format.h"
#include "common/rdf/row_handler.h"

namespace diplo {

// Each consumer formats into a buffer of its own, and they take turns at the sink, which must outlive the
// writer. Nothing is written before the first rows or Finish. What the format cannot hold is a
// FailedPrecondition from Deliver.
class Writer : public RowHandler {
 public:
  // Completes the document. Call once, after all rows have been delivered, and not after an error.
  virtual absl::Status Finish() = 0;

  virtual uint64_t rows_written() const = 0;
};

std::unique_ptr<Writer> NewSelectWriter(ResultFormat format, const std::vector<std::string>& variables,
                                        ByteSink& sink);

// Writes true if it is given any row.
std::unique_ptr<Writer> NewAskWriter(ResultFormat format, ByteSink& sink);

// Takes rows of subject, predicate and object, and optionally graph.
std::unique_ptr<Writer> NewRdfWriter(RdfFormat format, ByteSink& sink);

}  // namespace diplo
