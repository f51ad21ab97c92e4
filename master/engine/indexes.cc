#include "master/engine/indexes.h"

#include "common/base/status_macros.h"
#include "common/io/json.h"
#include "common/storage/store_keys.h"

namespace diplo {
namespace {

// A JSON object, with a member for each choice that was applied. It reaches the disk.
std::string AppliedName() { return std::string(kValueStart) + "indexes"; }

absl::StatusOr<Json> ReadApplied(const KvReader& values) {
  ASSIGN_OR_RETURN(const std::optional<std::string> text, values.Find(AppliedName()));
  return ObjectIn(text.value_or(""));
}

}  // namespace

absl::StatusOr<Indexes> Indexes::Read(const KvReader& values, const Config& config) {
  ASSIGN_OR_RETURN(const Json applied, ReadApplied(values));
  const auto choose = [&](const char* name, std::optional<bool> configured, bool usual) {
    return applied.contains(name) ? applied[name] == true : configured.value_or(usual);
  };
  const IndexConfig& given = config.warehouse.indexes;
  return Indexes{choose("lui", given.xml_structure, Indexes().xml_structure),
                 choose("ats", given.graph_combinations, Indexes().graph_combinations)};
}

absl::Status Indexes::Apply(const IndexConfig& wanted, const KvReader& values, KvBatch& changes) {
  ASSIGN_OR_RETURN(Json applied, ReadApplied(values));
  if (wanted.graph_combinations) applied["ats"] = *wanted.graph_combinations;
  if (wanted.xml_structure) applied["lui"] = *wanted.xml_structure;
  changes.Put(AppliedName(), TextOf(applied));
  return absl::OkStatus();
}

}  // namespace diplo
