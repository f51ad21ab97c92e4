// Turns each part of the logical plan into steps. The parts nest, so these functions call each other.
//
// 1. A group is taken in its written order, as join sets with barriers between them.
// 2. The elements of each join set are ordered by their estimated cost, and each filter is applied as soon as
//    its variables are bound, unless it is costly and fewer rows lie ahead.
// 3. The rows so far flow through a nested pattern where they can, so that it looks up only what they lead
//    to. Otherwise it is planned as a free pipeline and hash-joined.
#pragma once

#include <span>
#include <vector>

#include "master/plan/estimate/join_set_statistics.h"
#include "master/plan/steps/builder.h"
#include "master/sparql/algebra.h"

namespace diplo::plan {

// select_steps.cc. `builder` must have no steps yet.
void AddSelect(const Select& select, Builder& builder);

// form_steps.cc. Both return the columns of the triples.
VarList AddConstruct(const std::vector<sparql::TriplePattern>& triples, Builder& builder);
VarList AddDescribe(const std::vector<sparql::Node>& resources, const ActiveGraph& graph, Builder& builder);

// group_steps.cc
// Extends the rows by the group, which sees all their variables.
void AddGroup(const Group& group, Builder& builder);
// Joins the rows with the group, which sees only those variables that it binds itself.
void JoinGroup(const Group& group, Builder& builder);
// Joins the rows with those of a free pipeline, of whose variables only `visible` count.
void JoinFree(Builder right, const VarSet& visible, Builder& builder);
void AddUnion(const Element& element, Builder& builder);
void AddValues(const Values& values, Builder& builder);
// Estimates a union, a closure or a sub-select by planning it for one row that binds `bound`. The steps are
// thrown away.
Effect TryElement(const Element& element, const VarSet& bound, StepContext& context);

// join_set_steps.cc
// Joins the elements in the best order, and applies each filter of `waiting` as soon as that is right and
// worth it. `possible` are the variables that the filters' group may bind.
using Filters = std::vector<const Formula*>;
void AddJoinSet(std::span<const Element* const> join_set, const VarSet& possible, Filters& waiting,
                Builder& builder);

// cut_steps.cc. As AddJoinSet, for the context's MainJoinSet and by its cut. `builder` must have no steps
// yet.
void AddCutJoinSet(const VarSet& possible, Filters& waiting, Builder& builder);

// formula_steps.cc
void AddFilter(const Formula& filter, double selectivity, Builder& builder);
void AddCondition(Expression condition, double selectivity, Builder& builder);
void AddBind(const Bind& bind, Builder& builder);
// Makes `variable` equal to `other`, which is a variable or a key: binds it, or drops the rows where it
// differs.
void Equate(VarId variable, const Expression& other, double selectivity, Builder& builder);
bool NeedsText(const Expression& condition, const PlanContext& context);

// quad_steps.cc
// `known` says whether a variable has a value.
Effect EffectOfQuad(const Quad& quad, const QuadStatistics& counts, const JoinSetStatistics& statistics,
                    const VarSet& known, PlanContext& context);
void AddQuad(const Quad& quad, const QuadStatistics& counts, const JoinSetStatistics& statistics,
             Builder& builder);

// closure_steps.cc. `ends_in_graph`: another pattern makes sure that an end is a node of the graph.
void AddClosure(const Closure& closure, bool ends_in_graph, Builder& builder);

}  // namespace diplo::plan
