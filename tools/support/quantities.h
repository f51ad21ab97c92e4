// Numbers and times as people read them.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace diplo {

// Such as "1,234,567".
std::string Grouped(uint64_t number);

// Such as "1 file" or "2,000 files".
std::string Counted(uint64_t number, std::string_view noun);

// Such as "0.25 s", "3 min 20 s" or "2 h 5 min".
std::string Duration(double seconds);

}  // namespace diplo
