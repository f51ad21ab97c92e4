#include "master/service/schema_report.h"

#include <algorithm>

#include "common/base/status_macros.h"
#include "master/engine/describe/schema.h"
#include "master/service/json_text.h"

namespace diplo {
namespace {

// The first `limit` entries, and how many there are.
template <typename Entry, typename Put>
void PutRanked(const char* list, const std::vector<Entry>& ranked, uint64_t limit, JsonText& json, Put put) {
  json.Name(list).Open('[');
  for (size_t rank = 0; rank < std::min<uint64_t>(limit, ranked.size()); ++rank) {
    json.Open('{');
    put(ranked[rank]);
    json.Close('}');
  }
  json.Close(']').Name(std::string("total_") + list).Value(ranked.size());
}

}  // namespace

absl::StatusOr<std::string> SchemaReport(Database& database, uint64_t limit,
                                         const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(const std::shared_ptr<const Schema> schema, database.DescribeSchema(&cancellation));
  const std::vector<std::string>& names = schema->names;
  JsonText json;
  json.Open('{');
  PutRanked("types", schema->types, limit, json, [&](const Schema::Count& type) {
    json.Name("iri").String(names[type.name]).Name("subjects").Value(type.count);
  });
  PutRanked("predicates", schema->predicates, limit, json, [&](const Schema::Count& predicate) {
    json.Name("iri").String(names[predicate.name]).Name("triples").Value(predicate.count);
  });
  PutRanked("templates", schema->templates, limit, json, [&](const Schema::Relation& one) {
    json.Name("from").String(names[one.from]).Name("predicate").String(names[one.predicate]);
    json.Name("to").String(names[one.to]).Name("triples").Value(one.triples);
  });
  json.Name("prefixes").Open('[');
  for (const auto& [prefix, iri] : database.config().warehouse.prefixes)
    json.Open('[').String(prefix).String(iri).Close(']');
  return json.Close(']').Close('}').Finish();
}

}  // namespace diplo
