// Storing and deleting XML documents, with the indexes that the database keeps of them.
#pragma once

#include "master/xml/bundle.h"
#include "master/xml/document_writer.h"

namespace diplo {

struct StoreSummary {
  uint64_t stored = 0;
  uint64_t replaced = 0;  // How many of them took the place of a document of the same name.
};

// Stores all documents or none, in bounded memory. `id` is a write id, as in QueryOptions. `also` may be
// null; it sees the values from before the write, and may add to the commit that publishes it, or fail it. It
// is also called once beforehand, for a quick refusal; what it adds then is dropped.
absl::StatusOr<StoreSummary> StoreDocuments(xml::DocumentWriter& writer, const xml::Feed& feed,
                                            std::string_view id, const Cancellation& cancellation,
                                            const ValueChange& also = nullptr);
absl::Status DeleteDocument(xml::DocumentWriter& writer, std::string_view name, std::string_view id,
                            const Cancellation& cancellation, const ValueChange& also);

}  // namespace diplo
