// The status of a database, for people to read.
#pragma once

#include <string>

#include "master/engine/describe/database_status.h"

namespace diplo {

// The size of the database and its layout.
std::string DescribeData(const DatabaseStatus& status);
// Its masters, workers and shards.
std::string DescribeMachines(const DatabaseStatus& status);

}  // namespace diplo
