// Plans and subqueries. A pipeline is a sequence of steps that turns input rows into output rows.
//
// A *free* pipeline starts from one empty row: the query itself, the right side of a join, and the branches
// of a union that is the first step of a free pipeline. Every other pipeline extends the rows that reach it,
// and holds no Values, Group, Sort, Distinct or Slice step except inside a join. The body of a subquery may
// end in a Distinct or Slice step, which thins out the answer to one call.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "common/model/blocking_steps.h"
#include "common/model/edge.h"
#include "common/model/expression.h"
#include "common/model/key_range.h"
#include "common/model/partial_steps.h"
#include "common/model/table.h"

namespace diplo {

using KeyList = absl::InlinedVector<Key, 2>;
using VarList = absl::InlinedVector<VarId, 8>;

// One place of a quad pattern.
struct Place {
  enum class Use : uint8_t {
    kIgnored,    // Matches anything.
    kConstants,  // Matches each of `constants` in turn, so a repeated one repeats its rows.
    kInput,      // Matches `variable`, which every input row binds.
    kOutput,     // Matches anything, and binds `variable`.
  };
  Use use = Use::kIgnored;
  VarId variable = kNoVar;
  KeyList constants;

  static Place Constant(Key key) { return {Use::kConstants, kNoVar, {key}}; }
  static Place Input(VarId variable) { return {Use::kInput, variable, {}}; }
  static Place Output(VarId variable) { return {Use::kOutput, variable, {}}; }

  bool is_known() const { return use == Use::kConstants || use == Use::kInput; }
};

// The graphs in which a pattern looks.
struct GraphScope {
  enum class Kind : uint8_t { kDefault, kAll, kNamed, kListed };
  Kind kind = Kind::kDefault;
  KeyList listed;  // Sorted.

  bool Includes(Key graph) const {
    switch (kind) {
      case Kind::kDefault:
        return graph == kDefaultGraph;
      case Kind::kAll:
        return true;
      case Kind::kNamed:
        return graph != kDefaultGraph;
      case Kind::kListed:
        break;
    }
    return std::binary_search(listed.begin(), listed.end(), graph);
  }
};

// Extends each row by the quads that match a pattern. Runs on a worker.
struct MatchStep {
  Direction direction = Direction::kForward;
  Place from;  // If unknown, `to` is unknown too, and the step is a scan.
  Place predicate;
  Place to;
  Place graph;  // Never constants. If ignored, a triple matches once, however many graphs in scope hold it.
  GraphScope scope;

  // Hints for a scan, which let it skip what later steps would drop: the classes of `from` that matter
  // (sorted; empty for all), and the range that matters of the inline values that have the tag of `low`.
  std::vector<ClassId> classes;
  Key low = kUnbound;
  Key high = kUnbound;
  // Stored keys that the scan takes in though `classes` leaves their class out.
  std::vector<KeyRange> picked;
  // Of a class that has any keys here, only those matter.
  KeySet spans;

  // Allowed if `to` and `graph` are ignored. Matches that differ only in ignored places may then come out as
  // one row, with their number in `weight` unless that is kNoVar.
  bool collapse = false;
  VarId weight = kNoVar;

  // Whether a forward step also reads the subjects that the layout has copied to this shard. A scan then
  // includes them. If `from` is an input, the step fails on a subject that should have been copied here and
  // was not. A constant `from` never matches a copy.
  bool copies = false;

  // A hint for a scan: the shift of a later Part step on `from`, if that step keeps or drops whole blocks.
  // The scan then skips the blocks of other parts.
  std::optional<uint32_t> part_shift;

  const Place& subject() const { return direction == Direction::kForward ? from : to; }

  // Makes a scan go the other way, without its hints.
  void Reverse() {
    direction = direction == Direction::kForward ? Direction::kBackward : Direction::kForward;
    std::swap(from, to);
    classes.clear();
    picked.clear();
    spans.clear();
    low = high = kUnbound;
    part_shift.reset();
  }
};

struct Step;

struct Pipeline {
  std::vector<Step> steps;
  bool parallel = false;  // Whether it costs enough to be worth running on all cores.
  bool in_order = false;  // Whether its rows must come in the same order each time, as for paging.
};

struct FilterStep {
  Expression condition;
  bool needs_text = true;  // If not, a worker can decide it.
};

// Sets `variable`, whatever it held. Needs no text if the expression is a variable or a constant.
struct BindStep {
  VarId variable = kNoVar;
  Expression expression;
};

// Drops the rows in which both are bound and differ, and gives `variable` the value of `other` where it has
// none.
struct UnifyStep {
  VarId variable = kNoVar;
  VarId other = kNoVar;
};

// Gives each input row once for each alternative, with the outputs set to its variables or constants.
struct SpreadStep {
  VarList outputs;
  std::vector<std::vector<Expression>> alternatives;
};

// The first step of a free pipeline.
struct ValuesStep {
  std::shared_ptr<const Table> table;
};

struct UnionStep {
  std::vector<Pipeline> branches;
};

// Runs `body` on the input rows, which it numbers in `row`, and acts on whether each found a match.
struct ProbeStep {
  enum class Kind : uint8_t {
    kOptional,  // Gives the body's rows, and the input rows without a match.
    kExists,    // Gives the input rows with a match.
    kNotExists,
    kMark,  // Gives all input rows, with the outcome in `mark`.
  };
  Kind kind = Kind::kOptional;
  Pipeline body;
  VarId row = kNoVar;
  VarId mark = kNoVar;
};

// A hash join with a free pipeline. Rows join if each shared variable is equal, or unbound on one side.
struct JoinStep {
  Pipeline right;
  VarList shared;
  VarList added;    // The variables that only the right side has.
  VarList overlap;  // For MINUS: if there are any, one of these shared variables must be bound on both sides.
  bool first_only = false;  // One match for each row is enough.
};

// A frontier search: binds `end` to each node that repeating `hop` reaches from `start`, once for each row.
struct ClosureStep {
  VarId start = kNoVar;
  VarId end = kNoVar;
  VarId graph = kNoVar;  // If set, bound in the input, and passed to `hop`.
  bool zero_hops = false;
  bool many_hops = true;
  Pipeline hop;  // From `hop_start` to `hop_end`; keeps `search`, which numbers the starts.
  VarId hop_start = kNoVar;
  VarId hop_end = kNoVar;
  VarId search = kNoVar;
};

// Keeps the order of its input.
struct DistinctStep {
  VarList variables;
};

struct SliceStep {
  uint64_t offset = 0;
  std::optional<uint64_t> limit;
  VarId partition = kNoVar;  // If set, rows are counted apart for each of its values.
};

// Keeps the rows that fall to this replica, when several share a subquery. Keys that agree but for their last
// `shift` bits fall to the same one; without a variable, all rows do. Rows are dealt by key and not by page,
// because two replicas may have the same key in different pages.
struct PartStep {
  VarId variable = kNoVar;
  uint32_t shift = 0;

  // Steps of the golden ratio deal consecutive ranges out evenly.
  static uint32_t PartOf(Key key, uint32_t shift, uint32_t parts) {
    constexpr uint64_t kGolden = 0x9E3779B97F4A7C15;
    return static_cast<uint32_t>(((key.bits >> shift) * kGolden >> 32) * parts >> 32);
  }
};

// Runs `body` on shards. It has two forms:
// - As the first step of a free pipeline, it is sent once and gives the rows of all shards.
// - Elsewhere it sends the shards the distinct values of `inputs`, numbered in `row`, and hash-joins their
//   answers with its input.
//
// Either form may stand in the body of the first form. The workers then join among themselves.
struct SubqueryStep {
  Pipeline body;
  VarList inputs;
  VarList outputs;
  VarId row = kNoVar;
  Place root;  // The subject of the body's patterns. If known, it picks the shard.
  // With one shard, a query has a *lane* for each replica that it uses. The body runs in `lanes` of them,
  // from `lane` on. If there are several, its Part steps give each a part of the rows.
  uint32_t lane = 0;
  uint32_t lanes = 1;
};

// Joins with the answer of another SPARQL endpoint. Runs on the master.
struct ServiceStep {
  Expression endpoint;  // A constant or a variable.
  bool silent = false;
  std::string prologue;
  std::string pattern;
  VarList variables;               // Those that the pattern may bind.
  std::vector<std::string> names;  // Their names in the pattern.
  std::vector<bool> certain;       // For each, whether every solution of the pattern binds it.
};

struct Step {
  std::variant<MatchStep, FilterStep, BindStep, UnifyStep, SpreadStep, ValuesStep, UnionStep, ProbeStep,
               JoinStep, ClosureStep, GroupStep, SortStep, DistinctStep, SliceStep, SubqueryStep, ServiceStep,
               CombineStep, TopStep, PartStep>
      action;
  VarList keep;     // The variables that later steps read. Only these need come out.
  double rows = 0;  // How many rows the planner expects to come out.
  double cost = 0;  // And how many nanoseconds that takes, without the steps inside it.

  template <typename T>
  const T* As() const {
    return std::get_if<T>(&action);
  }
  template <typename T>
  T* As() {
    return std::get_if<T>(&action);
  }
};

// Calls `visit` with each pipeline directly inside a step, whether the step is const or not.
template <typename StepType, typename Visitor>
void ForEachInner(StepType& step, Visitor visit) {
  if (auto* alternatives = step.template As<UnionStep>()) {
    for (auto& branch : alternatives->branches) visit(branch);
  } else if (auto* probe = step.template As<ProbeStep>()) {
    visit(probe->body);
  } else if (auto* join = step.template As<JoinStep>()) {
    visit(join->right);
  } else if (auto* closure = step.template As<ClosureStep>()) {
    visit(closure->hop);
  } else if (auto* subquery = step.template As<SubqueryStep>()) {
    visit(subquery->body);
  }
}

// Calls `visit` with each subquery step in a pipeline, at any depth, each before those inside it.
template <typename Visitor>
void ForEachSubquery(const Pipeline& pipeline, Visitor&& visit) {
  for (const Step& step : pipeline.steps) {
    if (const auto* subquery = step.As<SubqueryStep>()) visit(*subquery);
    ForEachInner(step, [&](const Pipeline& inner) { ForEachSubquery(inner, visit); });
  }
}

// For std::visit: a visitor made of lambdas.
template <typename... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <typename... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

}  // namespace diplo
