// SPARQL's operators and some of its functions, on whole terms, sharing no code with common/expr.
//
// Numbers are held as doubles, which is exact for the halves and quarters that the random data has. Where the
// standard is open, the choices are those of docs/querying.md. An error is a term of TermKind::kNone.
#pragma once

#include <compare>
#include <optional>
#include <vector>

#include "common/model/expression.h"
#include "common/rdf/term.h"

namespace diplo::oracle {

inline bool IsBound(const Term& term) { return term.kind != TermKind::kNone; }

Term BooleanTerm(bool value);
Term IntegerTerm(size_t value);

// The effective boolean value; absent for an error.
std::optional<bool> TruthOfTerm(const Term& term);

// The order of ORDER BY.
std::partial_ordering OrderOfTerms(const Term& a, const Term& b);

// Applies anything but a variable, a constant or EXISTS. Fails the test for an operator that it does not
// have.
Term Apply(Op op, const std::vector<Term>& arguments);

}  // namespace diplo::oracle
