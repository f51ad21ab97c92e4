#include "common/model/key_codec.h"
#include "common/shard/wire_format.h"
#include "proto/worker.pb.h"

namespace diplo {
namespace {

template <typename Numbers>
void Put(const Numbers& numbers, google::protobuf::RepeatedField<uint32_t>* field) {
  field->Add(numbers.begin(), numbers.end());
}

void Put(const KeyList& keys, google::protobuf::RepeatedField<uint64_t>* field) {
  for (const Key key : keys) field->Add(key.bits);
}

void PutRanges(const std::vector<KeyRange>& ranges, google::protobuf::RepeatedField<uint64_t>* field) {
  for (const KeyRange& range : ranges) Put(KeyList{range.low, range.high}, field);
}

void Put(const KeyOrder& order, wire::Step::Order* message) {
  message->set_first_unsorted_class(order.first_unsorted_class);
  PutRanges(order.runs, message->mutable_runs());
}

void Put(const Place& place, wire::Place* message) {
  message->set_use(static_cast<uint32_t>(place.use));
  message->set_variable(place.variable);
  Put(place.constants, message->mutable_constants());
}

void Put(const Expression& expression, wire::Expression* message) {
  wire::Expression::Node& node = *message->add_nodes();
  node.set_op(static_cast<uint32_t>(expression.op));
  node.set_index(expression.index);
  node.set_arguments(static_cast<uint32_t>(expression.arguments.size()));
  node.set_key(expression.key.bits);
  node.set_kind(static_cast<uint32_t>(expression.term.kind));
  node.set_text(expression.term.text);
  node.set_annotation(expression.term.annotation);
  for (const Expression& argument : expression.arguments) Put(argument, message);
}

void Put(const Table& table, wire::Table* message) {
  Put(table.variables, message->mutable_variables());
  message->set_rows(table.rows);
  for (const std::vector<Key>& column : table.columns) PackKeys(column, *message->mutable_columns());
}

// Each call returns whether a worker can run the step.
struct ActionWriter {
  wire::Step& out;

  bool operator()(const MatchStep& step) const {
    wire::Step::Match& match = *out.mutable_match();
    match.set_backward(step.direction == Direction::kBackward);
    Put(step.from, match.mutable_from());
    Put(step.predicate, match.mutable_predicate());
    Put(step.to, match.mutable_to());
    Put(step.graph, match.mutable_graph());
    match.set_scope(static_cast<uint32_t>(step.scope.kind));
    Put(step.scope.listed, match.mutable_graphs());
    Put(step.classes, match.mutable_classes());
    match.set_low(step.low.bits);
    match.set_high(step.high.bits);
    PutRanges(step.picked, match.mutable_picked());
    PutRanges(step.spans, match.mutable_spans());
    match.set_collapse(step.collapse);
    match.set_copies(step.copies);
    match.set_weight(step.weight);
    if (step.part_shift) match.set_part_shift(*step.part_shift);
    return true;
  }
  bool operator()(const FilterStep& step) const {
    Put(step.condition, out.mutable_filter());
    return !step.needs_text;
  }
  bool operator()(const BindStep& step) const {
    out.mutable_bind()->set_variable(step.variable);
    Put(step.expression, out.mutable_bind()->mutable_expression());
    return true;
  }
  bool operator()(const UnifyStep& step) const {
    out.mutable_unify()->set_variable(step.variable);
    out.mutable_unify()->set_other(step.other);
    return true;
  }
  bool operator()(const SpreadStep& step) const {
    Put(step.outputs, out.mutable_spread()->mutable_outputs());
    for (const std::vector<Expression>& values : step.alternatives) {
      for (const Expression& value : values) Put(value, out.mutable_spread()->add_values());
    }
    return true;
  }
  bool operator()(const ValuesStep& step) const {
    Put(*step.table, out.mutable_values());
    return true;
  }
  bool operator()(const UnionStep&) const { return out.mutable_branches() != nullptr; }
  bool operator()(const ProbeStep& step) const {
    out.mutable_probe()->set_kind(static_cast<uint32_t>(step.kind));
    out.mutable_probe()->set_row(step.row);
    out.mutable_probe()->set_mark(step.mark);
    return true;
  }
  bool operator()(const JoinStep& step) const {
    wire::Step::Join& join = *out.mutable_join();
    Put(step.shared, join.mutable_shared());
    Put(step.added, join.mutable_added());
    Put(step.overlap, join.mutable_overlap());
    join.set_first_only(step.first_only);
    return true;
  }
  bool operator()(const ClosureStep& step) const {
    wire::Step::Closure& closure = *out.mutable_closure();
    closure.set_start(step.start);
    closure.set_end(step.end);
    closure.set_graph(step.graph);
    closure.set_zero_hops(step.zero_hops);
    closure.set_many_hops(step.many_hops);
    closure.set_hop_start(step.hop_start);
    closure.set_hop_end(step.hop_end);
    closure.set_search(step.search);
    return true;
  }
  bool operator()(const GroupStep& step) const {
    wire::Step::Group& group = *out.mutable_group();
    Put(step.keys, group.mutable_keys());
    Put(step.row_variables, group.mutable_row_variables());
    group.set_weight(step.weight);
    for (const Aggregate& aggregate : step.aggregates) {
      if (aggregate.op != AggregateOp::kCount ||
          (aggregate.argument && aggregate.argument->op != Op::kVariable)) {
        return false;
      }
      wire::Step::Group::Count& count = *group.add_counts();
      count.set_argument(aggregate.argument ? aggregate.argument->index : kNoVar);
      count.set_distinct(aggregate.distinct);
      count.set_output(aggregate.output);
    }
    return true;
  }
  bool operator()(const DistinctStep& step) const {
    Put(step.variables, out.mutable_distinct()->mutable_variables());
    return true;
  }
  bool operator()(const SliceStep& step) const {
    out.mutable_slice()->set_offset(step.offset);
    if (step.limit) out.mutable_slice()->set_limit(*step.limit);
    out.mutable_slice()->set_partition(step.partition);
    return true;
  }
  bool operator()(const CombineStep& step) const {
    wire::Step::Combine& combine = *out.mutable_combine();
    Put(step.order, combine.mutable_order());
    for (const auto& [role, input, output] : step.columns) {
      wire::Step::Combine::Column& column = *combine.add_columns();
      column.set_role(static_cast<uint32_t>(role));
      column.set_input(input);
      column.set_output(output);
    }
    return true;
  }
  bool operator()(const TopStep& step) const {
    wire::Step::Top& top = *out.mutable_top();
    for (const auto& [variable, descending] : step.conditions) {
      wire::Step::Top::Condition& condition = *top.add_conditions();
      condition.set_variable(variable);
      condition.set_descending(descending);
    }
    Put(step.ties, top.mutable_ties());
    top.set_limit(step.limit);
    Put(step.order, top.mutable_order());
    return true;
  }
  bool operator()(const SortStep&) const { return false; }
  bool operator()(const SubqueryStep& step) const {
    wire::Step::Subquery& subquery = *out.mutable_subquery();
    Put(step.inputs, subquery.mutable_inputs());
    Put(step.outputs, subquery.mutable_outputs());
    subquery.set_row(step.row);
    Put(step.root, subquery.mutable_root());
    subquery.set_lane(step.lane);
    return step.lanes == 1;
  }

  bool operator()(const PartStep& step) const {
    out.mutable_part()->set_variable(step.variable);
    out.mutable_part()->set_shift(step.shift);
    return true;
  }
  bool operator()(const ServiceStep&) const { return false; }
};

bool Put(const Pipeline& pipeline, wire::Pipeline& message) {
  wire::Pipeline::Steps& list = *message.add_lists();
  list.set_parallel(pipeline.parallel);
  bool ok = true;
  for (const Step& step : pipeline.steps) {
    wire::Step& out = *list.add_steps();
    Put(step.keep, out.mutable_keep());
    ok = ok && std::visit(ActionWriter{out}, step.action);
    ForEachInner(step, [&](const Pipeline& inner) {
      out.add_inner(message.lists_size());
      ok = ok && Put(inner, message);
    });
  }
  return ok;
}

}  // namespace

void ToWire(CommitMark mark, wire::CommitMark& message) {
  message.set_session(mark.session);
  message.set_commits(mark.commits);
}

void ToWire(const ShardRef& shard, wire::ShardRef& message) {
  message.set_protocol(kProtocolVersion);
  message.set_database(std::string(shard.database));
  message.set_shard(shard.shard);
  message.set_generation(shard.generation);
  message.set_stamp(shard.stamp);
  message.set_epoch(shard.epoch);
}

absl::Status ToWire(const Subquery& subquery, size_t variable_count, wire::ExecuteRequest& message) {
  message.set_variable_count(static_cast<uint32_t>(variable_count));
  if (subquery.input != nullptr) Put(*subquery.input, message.mutable_input());
  Put(subquery.outputs, message.mutable_outputs());
  for (const Peer& peer : subquery.peers) {
    wire::ExecuteRequest::Peer& added = *message.add_peers();
    for (const std::string_view address : peer.addresses) added.add_addresses(std::string(address));
    added.set_stamp(peer.stamp);
  }
  if (!subquery.peers.empty()) message.set_self(std::string(subquery.self));
  message.set_part(subquery.part.number);
  message.set_parts(subquery.part.of);
  if (Put(subquery.pipeline, *message.mutable_pipeline())) return absl::OkStatus();
  return absl::InternalError("the plan sends a worker a step that only the master can run");
}

void PackBatch(const Batch& batch, const VarList& columns, std::string& out) {
  PutVarint(out, batch.size);
  for (const VarId variable : columns) PackKeys({batch.column(variable), batch.size}, out);
}

}  // namespace diplo
