// Saves the work on text where keys repeat, as they do after a join.
#include <algorithm>
#include <bit>
#include <utility>

#include "common/expr/node.h"

namespace diplo {
namespace {

class PerKeyNode final : public Node {
 public:
  PerKeyNode(VarId variable, NodePtr node) : variable_(variable), node_(std::move(node)) {}

  void Evaluate(BatchFrame& frame, Rows rows, Value* out) override { Run(&Node::Evaluate, frame, rows, out); }
  void Test(BatchFrame& frame, Rows rows, Truth* out) override { Run(&Node::Test, frame, rows, out); }
  void Encode(BatchFrame& frame, Rows rows, Key* out) override { Run(&Node::Encode, frame, rows, out); }

 private:
  static constexpr size_t kFewRows = 16;
  // After a batch with few repeats, so many are run without looking for any.
  static constexpr int kBatchesToSkip = 15;

  template <typename Result>
  void Run(void (Node::*method)(BatchFrame&, Rows, Result*), BatchFrame& frame, Rows rows, Result* out) {
    if (rows.size() < kFewRows || skip_-- > 0) return (*node_.*method)(frame, rows, out);
    Scratch scratch;
    auto* firsts = scratch.Array<uint32_t>(rows.size());
    auto* numbers = scratch.Array<uint16_t>(rows.size());
    const size_t distinct = Number(frame, rows, firsts, numbers);
    skip_ = distinct * 8 > rows.size() * 7 ? kBatchesToSkip : 0;
    auto* results = scratch.Array<Result>(distinct);
    (*node_.*method)(frame, {firsts, distinct}, results);
    for (size_t i = 0; i < rows.size(); ++i) out[i] = results[numbers[i]];
  }

  // Numbers the distinct keys, notes the first row of each, and returns how many there are.
  size_t Number(BatchFrame& frame, Rows rows, uint32_t* firsts, uint16_t* numbers) const {
    constexpr uint16_t kEmpty = 0xFFFF;
    Scratch scratch;
    const Key* keys = frame.Keys(variable_, rows, scratch.Array<Key>(rows.size()));
    const auto bits = static_cast<int>(std::bit_width(rows.size() * 4 - 1));
    const size_t mask = (size_t{1} << bits) - 1;
    auto* slots = scratch.Array<uint16_t>(mask + 1);
    std::fill_n(slots, mask + 1, kEmpty);
    Key* seen = scratch.Array<Key>(rows.size());
    uint16_t distinct = 0;
    for (size_t i = 0; i < rows.size(); ++i) {
      size_t slot = keys[i].bits * 0x9E3779B97F4A7C15 >> (64 - bits);
      while (slots[slot] != kEmpty && seen[slots[slot]] != keys[i]) slot = (slot + 1) & mask;
      if (slots[slot] == kEmpty) {
        seen[distinct] = keys[i];
        firsts[distinct] = rows[i];
        slots[slot] = distinct++;
      }
      numbers[i] = slots[slot];
    }
    return distinct;
  }

  const VarId variable_;
  const NodePtr node_;
  int skip_ = 0;
};

}  // namespace

NodePtr MakePerKey(VarId variable, NodePtr node) {
  return std::make_unique<PerKeyNode>(variable, std::move(node));
}

}  // namespace diplo
