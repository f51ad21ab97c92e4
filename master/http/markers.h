// What Diplo adds to a response for its own clients.
#pragma once

#include <string_view>

namespace diplo {

// Set on an answer without rows, so that a client can tell without parsing it.
inline constexpr char kNoRowsHeader[] = "Diplo-No-Rows";

// Precedes the cause at the end of an answer that broke off. The lone quote is valid in no result format.
inline constexpr std::string_view kBrokenAnswerMark = "\n\"Diplo could not finish this answer: ";

}  // namespace diplo
