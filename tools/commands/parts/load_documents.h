// dipload --format xml
#pragma once

#include "common/rdf/read/source_list.h"
#include "tools/support/command_line.h"

namespace diplo {

bool LoadsDocuments(const Arguments& arguments);
absl::Status CheckDocumentFlags(const Arguments& arguments);

absl::Status LoadDocuments(SourceList& sources, const Arguments& arguments);

}  // namespace diplo
