// Results as an aligned table, for a terminal.
#pragma once

#include "common/rdf/write/writer.h"

namespace diplo {

// The first few thousand rows set the widths of the columns; later ones stream. No cell is cut.
std::unique_ptr<Writer> NewTableWriter(const std::vector<std::string>& variables, ByteSink& sink);

}  // namespace diplo
