// The query that SERVICE sends: its pattern, narrowed to the values that its variables already have.
//
// The narrowing only saves transfer. The answer may hold more rows than join, and the master compares every
// value itself. So the forms are chosen for what endpoints get right, Virtuoso 7 above all:
//
// - An IRI goes into a numbered VALUES table, from which a path can start. The table has no UNDEF, since
//   Virtuoso leaves such a variable unbound in the answer.
// - A literal goes into FILTER IN. In VALUES, Virtuoso misses those with a language tag, and confuses true
//   with 1.
// - So does any value of a variable that the pattern may leave unbound. With VALUES, Virtuoso drops the
//   solutions in which it is unbound.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "common/model/pipeline.h"
#include "common/rdf/term.h"

namespace diplo {

enum class SentAs : uint8_t { kNothing, kValues, kFilter };

// How the value of each variable of a ServiceStep travels.
using SendingPlan = std::vector<SentAs>;

// `values` has one term for each variable of `service`.
SendingPlan PlanSending(const ServiceStep& service, std::span<const Term> values);

// A name that the pattern does not use, for the variable that numbers the rows of VALUES from 0.
std::string RowNumberName(const ServiceStep& service);

// PlanSending must give `plan` for each of `bindings`.
std::string ServiceQueryText(const ServiceStep& service, const SendingPlan& plan,
                             std::span<const std::vector<Term>* const> bindings);

}  // namespace diplo
