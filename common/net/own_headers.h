// What Diplo adds to requests and responses for its own clients.
#pragma once

#include <string_view>

namespace diplo {

// Names a write, so that a retry applies once.
inline constexpr char kIdHeader[] = "Idempotency-Key";

// Set by a standby on a request that it passes on to the leader. A master that does not lead answers such a
// request with 421, and never passes it on again.
inline constexpr char kForwardedHeader[] = "Diplo-Forwarded";

// Gives the id by which /queries and the logs know a query or an update.
inline constexpr char kQueryIdHeader[] = "Diplo-Query-Id";

// Set on an answer without rows, so that a client can tell without parsing it.
inline constexpr char kNoRowsHeader[] = "Diplo-No-Rows";

// Precedes the cause at the end of an answer that broke off. The lone quote is valid in no result format.
inline constexpr std::string_view kBrokenAnswerMark = "\n\"Diplo could not finish this answer: ";

}  // namespace diplo
