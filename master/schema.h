// The templates of a database, in terms that users know.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <tuple>

#include "absl/status/statusor.h"

namespace diplo {

// Types and predicates are IRIs. The counts are the planner's, so after writes they are not exact.
struct Schema {
  static constexpr char kLiteral[] = "literal";

  std::map<std::string, uint64_t> types;       // With their subjects.
  std::map<std::string, uint64_t> predicates;  // With their triples.
  // The triples from a type, by a predicate, to a type or kLiteral. A class goes by the type that most of its
  // subjects have, or else by "".
  std::map<std::tuple<std::string, std::string, std::string>, uint64_t> templates;
};

struct Snapshot;

absl::StatusOr<Schema> DescribeSchema(const Snapshot& snapshot);

}  // namespace diplo
