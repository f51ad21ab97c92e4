// The *strict* functions: those whose result is an error if any argument is. Each is written for one row, and
// ForEachRow compiles it to a loop, its *kernel*.
#pragma once

#include <cstddef>
#include <span>

#include "common/expr/functions/regex.h"
#include "common/expr/node.h"
#include "common/rdf/xsd/datatype.h"

namespace diplo {

// One call of a function on some rows.
struct Call {
  BatchFrame& frame;
  const Expression& expression;
  const xsd::Datatype* target;  // Of a cast.
  RecentRegex& regex;
  Rows rows;
  std::span<const Operand> operands;
  size_t place = 0;  // The index in `rows` of the row being computed.

  size_t size() const { return operands.size(); }
  const Value& operator[](size_t argument) const { return operands[argument][place]; }
};

using Kernel = void (*)(Call& call, Value* out);

// Calls `Function` on each row whose arguments are all terms.
template <Value (*Function)(const Call&)>
void ForEachRow(Call& call, Value* out) {
  for (call.place = 0; call.place < call.rows.size(); ++call.place) {
    ValueType least = ValueType::kOpaque;
    size_t bytes = 0;
    for (size_t i = 0; i < call.size(); ++i) {
      least = call[i].type < least ? call[i].type : least;
      bytes += call[i].text.size();
    }
    if (bytes > BatchFrame::kShortText && !call.frame.WorksOn(bytes)) least = ValueType::kError;
    new (out + call.place) Value(IsTerm(least) ? Function(call) : Value{.type = least});
  }
}

// Each gives the kernel of `op`, or null if it has none.
Kernel FindNumericKernel(Op op);
Kernel FindDateKernel(Op op);
Kernel FindStringKernel(Op op);
Kernel FindTermKernel(Op op);

// The kernel of a cast to Call::target.
void CastKernel(Call& call, Value* out);

}  // namespace diplo
