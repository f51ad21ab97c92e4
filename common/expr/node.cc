#include "common/expr/node.h"

namespace diplo {

void Node::Test(BatchFrame& frame, Rows rows, Truth* out) {
  Scratch scratch;
  const Operand values(*this, frame, rows, scratch);
  for (size_t i = 0; i < rows.size(); ++i) out[i] = EffectiveBoolean(values[i]);
}

void Node::Encode(BatchFrame& frame, Rows rows, Key* out) {
  Scratch scratch;
  Subset rest(rows, scratch);
  if (const Key* keys = Keys(frame, rows, out)) {
    for (size_t i = 0; i < rows.size(); ++i) {
      out[i] = keys[i];
      rest.AddIf(out[i] == kNoKey, i);
    }
    if (rest.size() == 0) return;
  } else {
    rest.AddAll();
  }

  const Operand values(*this, frame, rest.rows(), scratch);
  TermView searched;  // Functions such as LANG and DATATYPE give long runs of one term.
  Key found = kUnbound;
  for (size_t i = 0; i < rest.size() && frame.status().ok(); ++i) {
    Key& key = out[rest.place(i)];
    key = KnownKey(values[i]);
    if (key.is_bound() || !values[i].is_term()) continue;
    const TermView term = TermOf(values[i], frame.Buffer());
    if (term != searched) {
      const absl::StatusOr<Key> encoded = frame.environment().terms->Encode(term);
      if (!encoded.ok()) return frame.Fail(encoded.status());
      found = *encoded;
      searched = term.kind == TermKind::kTyped ? TermView{} : term;  // Typed text may be in the buffer.
    }
    key = found;
  }
}

void Predicate::Evaluate(BatchFrame& frame, Rows rows, Value* out) {
  const Value values[] = {Value::Boolean(false), Value::Boolean(true), Value::Error(), Value::Unknown()};
  Scratch scratch;
  auto* truths = scratch.Array<Truth>(rows.size());
  Test(frame, rows, truths);
  for (size_t i = 0; i < rows.size(); ++i) out[i] = values[static_cast<int>(truths[i])];
}

Operand::Operand(Node& node, BatchFrame& frame, Rows rows, Scratch& scratch) : values_(node.constant()) {
  if (values_ != nullptr) return;
  auto* values = scratch.Array<Value>(rows.size());
  node.Evaluate(frame, rows, values);
  values_ = values;
  mask_ = ~size_t{0};
}

}  // namespace diplo
