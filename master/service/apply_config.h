// What `diplo layout --apply` does.
#pragma once

#include "master/engine/engine.h"
#include "master/xml/document_writer.h"

namespace diplo {

// Gives the database the layout and the indexes of `config`. A config that names indexes and no layout leaves
// the layout as it is.
absl::Status ApplyConfig(Engine& engine, xml::DocumentWriter& documents, const Config& config,
                         const Cancellation& cancellation);

}  // namespace diplo
