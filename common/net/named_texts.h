// Headers, parameters or fields, in their order. A name may repeat.
#pragma once

#include <string>
#include <utility>
#include <vector>

namespace diplo {

using NamedTexts = std::vector<std::pair<std::string, std::string>>;

}  // namespace diplo
