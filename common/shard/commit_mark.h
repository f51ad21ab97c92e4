// Names one commit among all histories of a database. master/cluster/lineage.h says how.
#pragma once

#include <cstdint>

namespace diplo {

// All zeros stand for no commit.
struct CommitMark {
  uint64_t session = 0;  // The id of the leader's session that made the commit.
  uint64_t commits = 0;  // How many commits the database had with it.

  bool operator==(const CommitMark&) const = default;
};

}  // namespace diplo
