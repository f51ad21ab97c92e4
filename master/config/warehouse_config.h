// The settings of jobs, indexes and prices.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace diplo {

// [indexes]. Each member says whether the larger of two kinds of index is wanted. Absent: the database keeps
// what it has. xml/index_keys.h and graph_index.h explain the kinds.
struct IndexConfig {
  std::optional<bool> xml_structure;       // xml = "lu" or "lui"
  std::optional<bool> graph_combinations;  // graphs = "att" or "ats"
};

inline constexpr const char* kXmlIndexNames[] = {"lu", "lui"};
inline constexpr const char* kGraphIndexNames[] = {"att", "ats"};

// [prices], in any one currency. A GB is 10^9 bytes.
struct Prices {
  double cpu_hour = 0.04;
  double stored_gb_month = 0.08;
  double read_gb = 0;
  double sent_gb = 0.09;
  double s3_thousand_gets = 0.0004;
  double s3_thousand_puts = 0.005;
};

struct WarehouseConfig {
  std::vector<std::string> buckets;  // [remote] buckets
  uint32_t jobs_at_once = 4;         // [jobs] at_once
  uint32_t job_attempts = 3;         // [jobs] attempts
  IndexConfig indexes;
  Prices prices;
  std::map<std::string, std::string> prefixes;  // For XPath.
};

}  // namespace diplo
