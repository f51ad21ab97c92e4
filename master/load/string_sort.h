// Sorts strings that share long prefixes, as IRIs do.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace diplo {

// The places of the strings, which all differ, in ascending byte order.
std::vector<uint32_t> SortStrings(std::span<const std::string_view> strings);

}  // namespace diplo
