// A parsed SPARQL Update request.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "master/sparql/algebra.h"

namespace diplo::sparql {

// A quad in a DELETE or INSERT template. A blank node is a constant, and a graph of TermKind::kNone is the
// default graph.
struct QuadPattern {
  TriplePattern triple;
  Node graph;
};

// All forms of DELETE and INSERT. Those with DATA have no `where`.
struct Modify {
  std::vector<QuadPattern> deletes;
  std::vector<QuadPattern> inserts;
  std::optional<Select> where;     // Projects the variables of the templates.
  std::optional<Dataset> dataset;  // USING and USING NAMED.
  std::optional<std::string> with;
};

struct GraphTarget {
  enum class Kind : uint8_t { kGraph, kDefault, kNamed, kAll };
  Kind kind = Kind::kDefault;
  std::string iri;
};

struct Load {
  std::string source;
  GraphTarget into;
};

struct Clear {
  GraphTarget target;
  bool drop = false;
};

struct Create {
  std::string iri;
};

struct Transfer {
  enum class Kind : uint8_t { kAdd, kCopy, kMove };
  Kind kind = Kind::kAdd;
  GraphTarget from;
  GraphTarget to;
};

struct Operation {
  std::variant<Modify, Load, Clear, Create, Transfer> value;
  bool silent = false;
};

struct Update {
  Symbols symbols;
  std::vector<Operation> operations;
};

// As ParseQuery.
absl::StatusOr<Update> ParseUpdate(std::string_view text, std::string_view base);

}  // namespace diplo::sparql
