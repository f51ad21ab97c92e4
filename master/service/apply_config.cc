#include "master/service/apply_config.h"

#include "common/base/status_macros.h"
#include "master/engine/indexes.h"
#include "master/xml/editor.h"

namespace diplo {

absl::Status ApplyConfig(Engine& engine, const Config& config, const Cancellation& cancellation) {
  Database& database = engine.database();
  const IndexConfig& wanted = config.warehouse.indexes;
  const LayoutConfig& layout = config.layout;
  const bool has_indexes = wanted.xml_structure || wanted.graph_combinations;
  if (!has_indexes || layout.shards || layout.block_size || layout.allocation || layout.molecules ||
      layout.replicas || layout.value_lists)
    RETURN_IF_ERROR(engine.admin().ApplyLayout(layout, &cancellation));
  if (!has_indexes) return absl::OkStatus();
  const auto change = [&](const KvReader& values, KvBatch& changes) {
    if (wanted.xml_structure) {
      xml::Editor editor(values, database.work_memory());
      RETURN_IF_ERROR(editor.Start(*wanted.xml_structure));
      editor.Finish(changes);
    }
    return Indexes::Apply(wanted, values, changes);
  };
  return database.ChangeValues(change, {});
}

}  // namespace diplo
