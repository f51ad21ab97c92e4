#include "master/schema.h"

#include "common/storage/status_macros.h"
#include "master/catalog/snapshot.h"
#include "partitioner/reach.h"

namespace diplo {

absl::StatusOr<Schema> DescribeSchema(const Snapshot& snapshot) {
  const Statistics& statistics = snapshot.catalog->statistics();
  Schema schema;
  // Of types that as many of a class have, the rarest says most.
  std::map<ClassId, std::tuple<uint64_t, int64_t, std::string>> names;
  for (const auto& [key, classes] : statistics.types) {
    ASSIGN_OR_RETURN(const Term type, snapshot.TermOf(key));
    if (type.kind != TermKind::kIri) continue;
    uint64_t& subjects = schema.types[type.text];
    for (const ClassCount& count : classes) subjects += count.subjects;
    for (const ClassCount& count : classes)
      names[count.class_id] =
          std::max(names[count.class_id], {count.subjects, -static_cast<int64_t>(subjects), type.text});
  }
  for (const auto& [key, own] : statistics.predicates) {
    ASSIGN_OR_RETURN(const Term predicate, snapshot.TermOf(key));
    for (const Template& one : own.templates) {
      const bool to_node = IsNode(one.low) || one.object_class == AnyClassOf(KeyTag::kIri) ||
                           one.object_class == AnyClassOf(KeyTag::kBlank);
      schema.predicates[predicate.text] += one.triples;
      schema.templates[{std::get<2>(names[one.subject_class]), predicate.text,
                        to_node ? std::get<2>(names[one.object_class]) : Schema::kLiteral}] += one.triples;
    }
  }
  return schema;
}

}  // namespace diplo
