#include "master/plan/estimate/join_set_statistics.h"

#include <algorithm>
#include <limits>

#include "common/model/inline_key.h"

namespace diplo::plan {
namespace {

constexpr int kNarrowingRounds = 3;
// A search in the list of one class costs about as much as filtering so many rows.
constexpr double kRowsForSearch = 200;

bool CoversObject(const Template& learnt, Key object) {
  return learnt.object_class == ClassOf(object) || learnt.object_class == AnyClassOf(object.tag());
}

double ShareInRange(const Template& learnt, const KeyRange& range) {
  if (learnt.low.tag() != range.low.tag() || ClassOf(learnt.high) != ClassOf(range.low)) return 1;
  const uint64_t low = std::max(learnt.low, range.low).bits;
  const uint64_t high = std::min(learnt.high, range.high).bits;
  if (low > high) return 0;
  const double share =
      static_cast<double>(high - low + 1) / static_cast<double>(learnt.high.bits - learnt.low.bits + 1);
  return std::max(share, 1 / static_cast<double>(learnt.objects));
}

double ShareInSpans(const Template& learnt, const KeySet& spans) {
  const auto in_class = [&](const KeyRange& span) { return span.low.class_id() == learnt.object_class; };
  if (std::none_of(spans.begin(), spans.end(), in_class)) return 1;
  const KeyRange objects{learnt.low, learnt.high};
  const auto inside = static_cast<double>(CountKeys(Within({&objects, 1}, spans)));
  return inside == 0 ? 0
                     : std::max(inside / static_cast<double>(objects.size()),
                                1 / static_cast<double>(learnt.objects));
}

}  // namespace

JoinSetStatistics::JoinSetStatistics(std::span<const Element* const> join_set,
                                     std::span<const Formula* const> filters, const PlanContext& context,
                                     std::vector<AssumedList>* assumed_lists)
    : context_(context), assumed_lists_(assumed_lists), quads_(join_set.size()) {
  VarSet matched;
  for (const Element* element : join_set) {
    if (element->As<Quad>() != nullptr) matched |= element->certain;
  }
  const VarList ids = matched.List();
  variables_.reserve(ids.size());
  for (const VarId id : ids) variables_.push_back({id});
  for (const Formula* filter : filters) AddRange(filter->expression);

  bool changed = true;
  for (int round = 0; changed && round < (join_set.size() > 1 ? kNarrowingRounds : 1); ++round) {
    changed = false;
    for (const Element* element : join_set) {
      if (const auto* quad = element->As<Quad>()) changed |= Narrow(*quad);
    }
  }
  for (Variable& variable : variables_) {
    if (variable.text && variable.restricted)
      variable.spans = SpansOfStrings(*variable.text, variable.classes, *context.snapshot().keys);
  }
  for (size_t place = 0; place < join_set.size(); ++place) {
    if (const auto* quad = join_set[place]->As<Quad>()) quads_[place] = Measure(*quad);
  }
}

const JoinSetStatistics::Variable* JoinSetStatistics::Find(VarId variable) const {
  const auto found = std::lower_bound(variables_.begin(), variables_.end(), variable,
                                      [](const Variable& entry, VarId id) { return entry.id < id; });
  return found != variables_.end() && found->id == variable ? &*found : nullptr;
}

JoinSetStatistics::Variable& JoinSetStatistics::Get(VarId variable) {
  return variables_[Find(variable) - variables_.data()];
}

void JoinSetStatistics::AddRange(const Expression& condition) {
  const Op op = condition.op;
  if (!IsRangeOp(op)) return;
  if (const VarId limited = ListedVariable(condition); limited != kNoVar && Find(limited) != nullptr)
    Get(limited).conditions.push_back(&condition);
  const bool swapped = condition.arguments[0].op != Op::kVariable;
  const Expression& variable = condition.arguments[swapped ? 1 : 0];
  const Expression& limit = condition.arguments[swapped ? 0 : 1];
  if (variable.op != Op::kVariable || limit.op != Op::kConstant || Find(variable.index) == nullptr) return;
  if (limit.term.kind == TermKind::kString)
    return NarrowText(op, swapped, limit.term.text, Get(variable.index).text);
  if (!limit.key.is_inline() || op == Op::kStrStarts) return;
  const KeyTag tag = limit.key.tag();
  std::optional<KeyRange>& range = Get(variable.index).range;
  if (!range) range = {Key::Of(tag, 0), Key::Of(tag, Key::kPayloadMask)};
  if (range->low.tag() != tag) return;

  // Keys of one value differ in their spelling bits only.
  const uint64_t spelling = (uint64_t{1} << SpellingBits(tag)) - 1;
  const bool less = op == Op::kLess || op == Op::kLessOrEqual;
  if (op == Op::kEqual || less != swapped)
    range->high = std::min(range->high, Key{limit.key.bits | spelling});
  if (op == Op::kEqual || less == swapped) range->low = std::max(range->low, Key{limit.key.bits & ~spelling});
}

// Visits the templates that can match, given the classes so far.
template <typename Visitor>
void JoinSetStatistics::ForEachTemplate(const Quad& quad, Visitor visit) const {
  const auto classes_of = [&](const Operand& place, BitSet& own) -> const BitSet* {
    if (place.is_variable()) {
      const Variable& variable = *Find(place.variable);
      return variable.restricted ? &variable.classes : nullptr;
    }
    for (const Key key : place.constants) own.Add(ClassOf(key));
    return &own;
  };
  BitSet own[2];
  const BitSet* subjects = classes_of(quad.subject, own[0]);
  const BitSet* objects = classes_of(quad.object, own[1]);
  std::optional<TagSet> object_tags;
  const auto object_fits = [&](ClassId id) {
    if (objects == nullptr) return true;
    if (!IsWildcard(id)) return objects->Has(id);
    if (!object_tags) object_tags = TagsOfClasses(*objects);
    return (*object_tags & TagBit(TagOfWildcard(id))) != 0;
  };
  const auto visit_all = [&](const PredicateStatistics& counts) {
    for (const Template& learnt : counts.templates) {
      if (subjects != nullptr && !IsWildcard(learnt.subject_class) && !subjects->Has(learnt.subject_class))
        continue;
      visit(counts, learnt, object_fits(learnt.object_class));
    }
  };
  if (quad.predicate.is_variable()) return visit_all(context_.catalog().OfAnyPredicate());
  for (const Key predicate : quad.predicate.constants) visit_all(context_.catalog().Of(predicate));
}

TagSet JoinSetStatistics::TagsOfClasses(const BitSet& classes) const {
  const ClassTable& stored = context_.snapshot().keys->classes();
  TagSet tags = 0;
  for (const ClassId id : classes.List())
    tags |= TagBit(id < kFirstStoredClass ? static_cast<KeyTag>(id) : stored.TagOf(id));
  return tags;
}

// Infinite if inline values are among them.
double JoinSetStatistics::InstancesOf(const BitSet& classes) const {
  const ClassTable& stored = context_.snapshot().keys->classes();
  uint64_t instances = 0;
  for (const ClassId id : classes.List()) {
    if (id < kFirstStoredClass) return std::numeric_limits<double>::infinity();
    instances += stored.EndOf(id);
  }
  return static_cast<double>(instances);
}

bool JoinSetStatistics::Allows(const Operand& place, ClassId class_id) const {
  const Variable& variable = *Find(place.variable);
  return !variable.restricted || variable.classes.Has(class_id);
}

// Returns whether that took classes away which an earlier pattern had allowed.
bool JoinSetStatistics::Restrict(const Operand& place, const BitSet& classes) {
  if (!place.is_variable()) return false;
  Variable& variable = Get(place.variable);
  if (!std::exchange(variable.restricted, true)) {
    variable.classes = classes;
    return false;
  }
  if (variable.classes.Within(classes)) return false;
  variable.classes &= classes;
  return true;
}

// For a variable with constant types that the catalog counts: the matches, and the classes that have any.
std::optional<double> JoinSetStatistics::CountTyped(const Quad& quad, BitSet* classes) const {
  const Statistics& statistics = context_.catalog().statistics();
  if (!quad.subject.is_variable() || quad.object.is_variable() || quad.predicate.constants.size() != 1 ||
      quad.predicate.constants[0] != statistics.type_predicate) {
    return std::nullopt;
  }
  double matches = 0;
  for (const Key type : quad.object.constants) {
    if (type.is_local()) continue;
    const auto found = statistics.types.find(type);
    if (found == statistics.types.end()) return std::nullopt;
    for (const ClassCount& count : found->second) {
      if (!Allows(quad.subject, count.class_id)) continue;
      matches += static_cast<double>(count.subjects);
      if (classes != nullptr) classes->Add(count.class_id);
    }
  }
  return matches;
}

bool JoinSetStatistics::Narrow(const Quad& quad) {
  BitSet subjects;
  BitSet objects;
  if (CountTyped(quad, &subjects)) return Restrict(quad.subject, subjects);
  bool any_subject = false;
  TagSet any_object = 0;
  ForEachTemplate(quad, [&](const PredicateStatistics&, const Template& learnt, bool object_fits) {
    if (!object_fits) return;
    if (IsWildcard(learnt.subject_class)) {
      any_subject = true;
    } else {
      subjects.Add(learnt.subject_class);
    }
    if (IsWildcard(learnt.object_class)) {
      any_object |= TagBit(TagOfWildcard(learnt.object_class));
    } else {
      objects.Add(learnt.object_class);
    }
  });
  if (any_object != 0 && quad.object.is_variable()) {
    const ClassTable& classes = context_.snapshot().keys->classes();
    for (ClassId id = kFirstStoredClass; id < classes.size(); ++id) {
      if ((any_object & TagBit(classes.TagOf(id))) != 0) objects.Add(id);
    }
  }
  const bool changed = !any_subject && Restrict(quad.subject, subjects);
  return Restrict(quad.object, objects) || changed;
}

// The share of a template's quads that have one of the pattern's constant objects.
double JoinSetStatistics::ShareOfObjects(const Quad& quad, const PredicateStatistics& counts,
                                         const Template& learnt) const {
  double share = 0;
  double triples = 0;  // Of all templates with this class of object.
  const auto [first, last] =
      std::equal_range(counts.templates.begin(), counts.templates.end(), learnt,
                       [](const Template& a, const Template& b) { return a.object_class < b.object_class; });
  for (const Key object : quad.object.constants) {
    if (!CoversObject(learnt, object) || object < learnt.low || object > learnt.high) continue;
    if (triples == 0)
      std::for_each(first, last, [&](const Template& one) { triples += static_cast<double>(one.triples); });
    double own = 0;
    double frequent = 0;
    for (const ObjectCount& count : counts.frequent) {
      if (count.object == object) own = static_cast<double>(count.triples);
      if (CoversObject(learnt, count.object)) frequent += static_cast<double>(count.triples);
    }
    share += own > 0 ? own / triples
                     : std::max(1 - frequent / triples, 0.01) / static_cast<double>(learnt.objects);
  }
  return share;
}

void JoinSetStatistics::AddValues(const Operand& place, double distinct) {
  if (!place.is_variable()) return;
  Variable& variable = Get(place.variable);
  // Templates that share a class count its instances again.
  if (variable.restricted && distinct > variable.values)
    distinct = std::min(distinct, InstancesOf(variable.classes));
  variable.values = std::max({variable.values, distinct, 1.0});
}

std::shared_ptr<const ListedObjects> JoinSetStatistics::ListObjects(const Quad& quad) {
  if (!quad.subject.is_variable() || !quad.object.is_variable() || quad.predicate.constants.size() != 1)
    return nullptr;
  Variable& object = Get(quad.object.variable);
  if (object.conditions.empty() || !object.restricted) return nullptr;
  const bool declared = context_.HasValueList(quad.predicate.constants[0]);
  const bool by_value = declared || assumed_lists_ != nullptr;
  const auto tests_prefix = [](const Expression* condition) { return condition->op == Op::kStrStarts; };
  if (!by_value && std::none_of(object.conditions.begin(), object.conditions.end(), tests_prefix))
    return nullptr;
  double triples = 0;
  for (const Template& learnt : context_.catalog().Of(quad.predicate.constants[0]).templates)
    triples += static_cast<double>(learnt.triples);
  if (triples < kRowsForSearch * static_cast<double>(object.classes.List().size())) return nullptr;
  auto listed = std::make_shared<ListedObjects>(
      FindInLists(object.conditions, object.classes, by_value, context_.snapshot()));
  if (by_value && !declared &&
      std::none_of(object.conditions.begin(), object.conditions.end(), tests_prefix)) {
    if (const auto terms = static_cast<uint64_t>(InstancesOf(listed->classes)))
      assumed_lists_->push_back({quad.predicate.constants[0], terms});
  }
  // The lists hold the terms of all predicates.
  const auto looked_up = static_cast<double>(CountKeys(listed->ranges));
  if (listed->classes.empty() || looked_up > triples) return nullptr;
  object.listed = true;
  return listed;
}

QuadStatistics JoinSetStatistics::Measure(const Quad& quad) {
  QuadStatistics result{.listed = ListObjects(quad)};
  const std::optional<KeyRange> range =
      quad.object.is_variable() ? RangeOf(quad.object.variable) : std::nullopt;
  const KeySet spans = quad.object.is_variable() ? SpansOf(quad.object.variable) : KeySet();
  const std::optional<double> typed = CountTyped(quad, nullptr);
  double subjects = 0;
  double objects = 0;
  double most_subjects = 1;
  double in_range = 0;
  // A wildcard has no more subjects that can match than their classes have instances.
  const Variable* subject = quad.subject.is_variable() ? Find(quad.subject.variable) : nullptr;
  std::optional<double> instances;
  const auto share_of_subjects = [&](const Template& learnt) {
    if (!IsWildcard(learnt.subject_class) || subject == nullptr || !subject->restricted) return 1.0;
    if (!instances) instances = InstancesOf(subject->classes);
    return std::min(1.0, *instances / static_cast<double>(learnt.subjects));
  };
  ForEachTemplate(quad, [&](const PredicateStatistics& counts, const Template& learnt, bool object_fits) {
    const double share = share_of_subjects(learnt);
    double triples = share * static_cast<double>(learnt.triples);
    result.scanned += triples;
    most_subjects = std::max(most_subjects, static_cast<double>(learnt.subjects));
    if (!object_fits) return;
    subjects += share * static_cast<double>(learnt.subjects);
    objects += static_cast<double>(learnt.objects);
    if (!quad.object.is_variable() && !typed) triples *= ShareOfObjects(quad, counts, learnt);
    result.matches += triples;
    if (result.listed != nullptr && !IsWildcard(learnt.object_class) &&
        result.listed->classes.Has(learnt.object_class)) {
      const uint64_t terms = context_.snapshot().keys->classes().EndOf(learnt.object_class);
      in_range += triples * static_cast<double>(result.listed->CountOf(learnt.object_class)) /
                  static_cast<double>(terms);
    } else {
      in_range += triples * (range ? ShareInRange(learnt, *range) : 1) * ShareInSpans(learnt, spans);
    }
  });
  if (result.matches > 0) result.in_range = in_range / result.matches;
  if (typed) result.matches = *typed;
  // A subject that a query names is taken to have the predicate.
  if (!quad.subject.is_variable())
    result.matches *= static_cast<double>(quad.subject.constants.size()) / most_subjects;

  AddValues(quad.subject, subjects);
  AddValues(quad.object, quad.subject.is_variable() ? objects : std::min(objects, result.matches));
  const Statistics& statistics = context_.catalog().statistics();
  AddValues(quad.predicate, static_cast<double>(statistics.predicates.size()));
  AddValues({quad.graph.variable}, static_cast<double>(context_.snapshot().graphs.size()));
  return result;
}

double JoinSetStatistics::ValuesOf(VarId variable) const {
  const Variable* found = Find(variable);
  return found != nullptr ? found->values : 0;
}

std::vector<ClassId> JoinSetStatistics::StoredClassesOf(VarId variable) const {
  const Variable* found = Find(variable);
  if (found == nullptr || !found->restricted) return {};
  const VarList classes = found->classes.List();
  // Class 0 has no block, so a variable without any class skips all.
  return classes.empty() ? std::vector<ClassId>{0} : std::vector<ClassId>(classes.begin(), classes.end());
}

TagSet JoinSetStatistics::TagsOf(VarId variable) const {
  const Variable* found = Find(variable);
  if (found == nullptr || !found->restricted) return TagBit(KeyTag::kBlank) | TagBit(KeyTag::kIri);
  return TagsOfClasses(found->classes);
}

bool JoinSetStatistics::IsListed(VarId variable) const {
  return Find(variable) != nullptr && Find(variable)->listed;
}

std::optional<KeyRange> JoinSetStatistics::RangeOf(VarId variable) const {
  const Variable* found = Find(variable);
  return found != nullptr ? found->range : std::nullopt;
}

KeySet JoinSetStatistics::SpansOf(VarId variable) const {
  const Variable* found = Find(variable);
  return found != nullptr ? found->spans : KeySet();
}

}  // namespace diplo::plan
