#include <fmt/core.h>
#include <algorithm>

#include "common/model/key_codec.h"
#include "common/shard/wire_format.h"
#include "common/storage/bit_packing.h"
#include "proto/worker.pb.h"

namespace diplo {
namespace {

constexpr uint32_t kMaxVariables = 1 << 24;
constexpr int kMaxDepth = 2000;

// The evaluator takes these counts for granted.
bool TakesArguments(Op op, uint32_t count) {
  using enum Op;
  // clang-format off
  switch (op) {
    case kCall: case kCoalesce: case kConcat:
      return true;
    case kVariable: case kConstant: case kExists: case kUuid: case kStrUuid: case kRand: case kNow:
      return count == 0;
    case kOr: case kAnd: case kIn: case kNotIn:
      return count >= 1;
    case kBnode:
      return count <= 2;
    case kEqual: case kNotEqual: case kLess: case kLessOrEqual: case kGreater: case kGreaterOrEqual:
    case kAdd: case kSubtract: case kMultiply: case kDivide: case kSameTerm: case kStrDt: case kStrLang:
    case kStrStarts: case kStrEnds: case kContains: case kStrBefore: case kStrAfter: case kLangMatches:
      return count == 2;
    case kSubstr: case kRegex:
      return count == 2 || count == 3;
    case kIf:
      return count == 3;
    case kReplace:
      return count == 3 || count == 4;
    default:
      return count == 1;
  }
  // clang-format on
}

// Checks every number that will be used as an index. After a bad one it goes on with harmless values.
class Reader {
 public:
  explicit Reader(const wire::ExecuteRequest& request) : request_(request) {
    Require(request.variable_count() <= kMaxVariables);
  }

  bool ok() const { return ok_; }

  template <typename List>
  List Variables(const google::protobuf::RepeatedField<uint32_t>& numbers) {
    List variables;
    for (const uint32_t number : numbers) variables.push_back(Variable(number));
    return variables;
  }

  Table Read(const wire::Table& message) {
    Table table{Variables<std::vector<VarId>>(message.variables()), {}, message.rows()};
    if (!Require(table.variables.empty() || table.rows <= message.columns().size() * kPackedGroup)) return {};
    ByteReader reader(message.columns());
    while (ok_ && table.columns.size() < table.variables.size()) {
      Require(UnpackKeys(reader, table.columns.emplace_back(table.rows)));
    }
    return table;
  }

  // Lists come in the order in which they are first needed.
  Pipeline ReadList(uint32_t number, int depth) {
    Pipeline pipeline;
    if (!Require(number == next_list_++ && std::cmp_less(number, request_.pipeline().lists_size()) &&
                 depth < kMaxDepth)) {
      return pipeline;
    }
    const wire::Pipeline::Steps& list = request_.pipeline().lists(static_cast<int>(number));
    pipeline.parallel = list.parallel();
    pipeline.steps.reserve(list.steps_size());
    for (const wire::Step& message : list.steps()) {
      Step& step = pipeline.steps.emplace_back(Step{.keep = Variables<VarList>(message.keep())});
      ReadAction(message, step);
      int inner = 0;
      ForEachInner(step, [&](Pipeline& part) {
        if (Require(inner < message.inner_size())) part = ReadList(message.inner(inner++), depth + 1);
      });
    }
    return pipeline;
  }

 private:
  bool Require(bool condition) { return ok_ = ok_ && condition; }
  VarId Variable(uint32_t number) { return Require(number < request_.variable_count()) ? number : 0; }
  VarId MaybeVariable(uint32_t number) { return number == kNoVar ? kNoVar : Variable(number); }

  template <typename Enum>
  Enum UpTo(uint32_t number, Enum last) {
    return static_cast<Enum>(Require(number <= static_cast<uint32_t>(last)) ? number : 0);
  }

  static KeyList Keys(const google::protobuf::RepeatedField<uint64_t>& numbers) {
    KeyList keys;
    for (const uint64_t bits : numbers) keys.push_back(Key{bits});
    return keys;
  }

  std::vector<KeyRange> Ranges(const google::protobuf::RepeatedField<uint64_t>& ends) {
    std::vector<KeyRange> ranges;
    for (int i = 0; i + 1 < ends.size(); i += 2) {
      const KeyRange range = ranges.emplace_back(KeyRange{Key{ends[i]}, Key{ends[i + 1]}});
      Require((range.low.bits ^ range.high.bits) <= Key::kInstanceMask && range.low.is_stored());
    }
    return ranges;
  }

  Place Read(const wire::Place& message) {
    Place place{UpTo(message.use(), Place::Use::kOutput), kNoVar, Keys(message.constants())};
    if (place.use == Place::Use::kInput || place.use == Place::Use::kOutput)
      place.variable = Variable(message.variable());
    return place;
  }

  Expression ReadNode(const wire::Expression& message, int& next, int depth) {
    if (!Require(next < message.nodes_size() && depth < kMaxDepth)) return {};
    const wire::Expression::Node& node = message.nodes(next++);
    Expression expression{UpTo(node.op(), Op::kSha512),
                          node.index(),
                          {UpTo(node.kind(), TermKind::kTyped), node.text(), node.annotation()},
                          Key{node.key()}};
    if (expression.op == Op::kVariable) expression.index = Variable(node.index());
    Require(TakesArguments(expression.op, node.arguments()));
    while (ok_ && expression.arguments.size() < node.arguments()) {
      expression.arguments.push_back(ReadNode(message, next, depth + 1));
    }
    return expression;
  }

  Expression Read(const wire::Expression& message) {
    int next = 0;
    return ReadNode(message, next, 0);
  }

  Expression ReadPlainValue(const wire::Expression& message) {
    Expression value = Read(message);
    Require(value.op == Op::kVariable || value.op == Op::kConstant);
    return value;
  }

  MatchStep Read(const wire::Step::Match& match) {
    return {match.backward() ? Direction::kBackward : Direction::kForward,
            Read(match.from()),
            Read(match.predicate()),
            Read(match.to()),
            Read(match.graph()),
            {UpTo(match.scope(), GraphScope::Kind::kListed), Keys(match.graphs())},
            {match.classes().begin(), match.classes().end()},
            Key{match.low()},
            Key{match.high()},
            Ranges(match.picked()),
            Ranges(match.spans()),
            match.collapse(),
            MaybeVariable(match.weight()),
            match.copies(),
            match.has_part_shift() ? std::optional(match.part_shift() % 64) : std::nullopt};
  }

  SpreadStep Read(const wire::Step::Spread& message) {
    SpreadStep spread{Variables<VarList>(message.outputs())};
    if (!Require(!spread.outputs.empty() && message.values_size() % spread.outputs.size() == 0))
      return spread;
    for (size_t i = 0; std::cmp_less(i, message.values_size()); ++i) {
      if (i % spread.outputs.size() == 0) spread.alternatives.emplace_back();
      spread.alternatives.back().push_back(ReadPlainValue(message.values(static_cast<int>(i))));
    }
    return spread;
  }

  GroupStep Read(const wire::Step::Group& message) {
    GroupStep group{Variables<std::vector<VarId>>(message.keys()),
                    {},
                    Variables<std::vector<VarId>>(message.row_variables()),
                    MaybeVariable(message.weight())};
    for (const wire::Step::Group::Count& count : message.counts()) {
      Aggregate& aggregate = group.aggregates.emplace_back();
      aggregate.distinct = count.distinct();
      aggregate.output = Variable(count.output());
      if (count.argument() != kNoVar) aggregate.argument = Expression::Variable(Variable(count.argument()));
    }
    return group;
  }

  KeyOrder Read(const wire::Step::Order& message) {
    return {message.first_unsorted_class(), Ranges(message.runs())};
  }

  CombineStep Read(const wire::Step::Combine& message) {
    CombineStep combine{.order = Read(message.order())};
    for (const wire::Step::Combine::Column& column : message.columns()) {
      const CombineStep::Role role = UpTo(column.role(), CombineStep::Role::kSum);
      combine.columns.push_back(
          {role, role == CombineStep::Role::kSum ? MaybeVariable(column.input()) : Variable(column.input()),
           Variable(column.output())});
    }
    return combine;
  }

  TopStep Read(const wire::Step::Top& message) {
    TopStep top{{}, Variables<std::vector<VarId>>(message.ties()), message.limit(), Read(message.order())};
    for (const wire::Step::Top::Condition& condition : message.conditions())
      top.conditions.push_back({Variable(condition.variable()), condition.descending()});
    Require(!top.conditions.empty());
    return top;
  }

  SubqueryStep Read(const wire::Step::Subquery& message) {
    SubqueryStep subquery{{},
                          Variables<VarList>(message.inputs()),
                          Variables<VarList>(message.outputs()),
                          MaybeVariable(message.row()),
                          Read(message.root()),
                          message.lane()};
    Require(subquery.root.use != Place::Use::kInput ||
            std::count(subquery.inputs.begin(), subquery.inputs.end(), subquery.root.variable) > 0);
    return subquery;
  }

  ClosureStep Read(const wire::Step::Closure& closure) {
    return {Variable(closure.start()),     Variable(closure.end()),     MaybeVariable(closure.graph()),
            closure.zero_hops(),           closure.many_hops(),         {},
            Variable(closure.hop_start()), Variable(closure.hop_end()), Variable(closure.search())};
  }

  void ReadAction(const wire::Step& message, Step& step) {
    auto& action = step.action;
    switch (message.action_case()) {
      case wire::Step::kMatch:
        action = Read(message.match());
        break;
      case wire::Step::kFilter:
        action = FilterStep{Read(message.filter()), false};
        break;
      case wire::Step::kBind:
        action = BindStep{Variable(message.bind().variable()), ReadPlainValue(message.bind().expression())};
        break;
      case wire::Step::kUnify:
        action = UnifyStep{Variable(message.unify().variable()), Variable(message.unify().other())};
        break;
      case wire::Step::kSpread:
        action = Read(message.spread());
        break;
      case wire::Step::kValues:
        action = ValuesStep{std::make_shared<Table>(Read(message.values()))};
        break;
      case wire::Step::kBranches:
        action = UnionStep{std::vector<Pipeline>(message.inner_size())};
        break;
      case wire::Step::kProbe: {
        const wire::Step::Probe& probe = message.probe();
        action = ProbeStep{UpTo(probe.kind(), ProbeStep::Kind::kMark),
                           {},
                           Variable(probe.row()),
                           MaybeVariable(probe.mark())};
        break;
      }
      case wire::Step::kJoin: {
        const wire::Step::Join& join = message.join();
        action = JoinStep{{},
                          Variables<VarList>(join.shared()),
                          Variables<VarList>(join.added()),
                          Variables<VarList>(join.overlap()),
                          join.first_only()};
        break;
      }
      case wire::Step::kClosure:
        action = Read(message.closure());
        break;
      case wire::Step::kGroup:
        action = Read(message.group());
        break;
      case wire::Step::kDistinct:
        action = DistinctStep{Variables<VarList>(message.distinct().variables())};
        break;
      case wire::Step::kSlice: {
        const wire::Step::Slice& slice = message.slice();
        action = SliceStep{slice.offset(), slice.has_limit() ? std::optional(slice.limit()) : std::nullopt,
                           MaybeVariable(slice.partition())};
        break;
      }
      case wire::Step::kCombine:
        action = Read(message.combine());
        break;
      case wire::Step::kTop:
        action = Read(message.top());
        break;
      case wire::Step::kSubquery:
        action = Read(message.subquery());
        break;
      case wire::Step::kPart:
        action = PartStep{MaybeVariable(message.part().variable()), message.part().shift() % 64};
        break;
      case wire::Step::ACTION_NOT_SET:
        Require(false);
    }
  }

  const wire::ExecuteRequest& request_;
  uint32_t next_list_ = 0;
  bool ok_ = true;
};

}  // namespace

CommitMark FromWire(const wire::CommitMark& message) { return {message.session(), message.commits()}; }

absl::StatusOr<ShardRef> FromWire(const wire::ShardRef& message) {
  if (message.protocol() == kProtocolVersion)
    return ShardRef{message.database(), message.shard(), message.generation(), message.stamp(),
                    message.epoch()};
  return absl::FailedPreconditionError(
      fmt::format("it speaks protocol {} and the master {}; run the same release on both", kProtocolVersion,
                  message.protocol()));
}

absl::StatusOr<OwnedSubquery> FromWire(const wire::ExecuteRequest& message) {
  Reader reader(message);
  OwnedSubquery subquery{reader.ReadList(0, 0), std::nullopt, reader.Variables<VarList>(message.outputs()),
                         message.variable_count()};
  if (message.has_input()) subquery.input = reader.Read(message.input());
  for (const wire::ExecuteRequest::Peer& peer : message.peers())
    subquery.peers.push_back({{peer.addresses().begin(), peer.addresses().end()}, peer.stamp()});
  if (!reader.ok() || message.part() >= message.parts())
    return absl::InternalError("a subquery is malformed");
  return subquery;
}

size_t UnpackBatch(std::string_view bytes, size_t columns, Key* keys) {
  ByteReader reader(bytes);
  const size_t rows = reader.Count(kBatchRows);
  for (size_t i = 0; i < columns; ++i) UnpackKeys(reader, {keys + i * kBatchRows, rows});
  return reader.ok() ? rows : 0;
}

}  // namespace diplo
