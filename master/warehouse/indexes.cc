#include "master/warehouse/indexes.h"

#include "common/storage/status_macros.h"
#include "common/storage/store_keys.h"
#include "master/warehouse/json.h"
#include "master/warehouse/xml/editor.h"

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

absl::Status ApplyConfig(Database& database, const Config& config, const Cancellation& cancellation) {
  const IndexConfig& wanted = config.warehouse.indexes;
  const LayoutConfig& layout = config.layout;
  const bool has_indexes = wanted.xml_structure || wanted.graph_combinations;
  if (!has_indexes || layout.shards || layout.block_size || layout.allocation || layout.molecules ||
      layout.replicas || layout.value_lists)
    RETURN_IF_ERROR(database.ApplyLayout(layout, &cancellation));
  if (!has_indexes) return absl::OkStatus();
  const auto change = [&](const KvReader& values, KvBatch& changes) {
    ASSIGN_OR_RETURN(Json applied, ReadApplied(values));
    if (wanted.graph_combinations) applied["ats"] = *wanted.graph_combinations;
    if (wanted.xml_structure) {
      applied["lui"] = *wanted.xml_structure;
      xml::Editor editor(values, database.work_memory());
      RETURN_IF_ERROR(editor.Start(*wanted.xml_structure));
      editor.Finish(changes);
    }
    changes.Put(AppliedName(), TextOf(applied));
    return absl::OkStatus();
  };
  std::vector<uint64_t> none;
  return database.ChangeValues(change, {}, none);
}

}  // namespace diplo
