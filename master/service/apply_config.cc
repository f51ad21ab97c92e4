#include "master/service/apply_config.h"

#include "common/base/status_macros.h"
#include "master/engine/indexes.h"
#include "master/xml/switch_lui.h"

namespace diplo {

absl::Status ApplyConfig(Engine& engine, xml::DocumentWriter& documents, const Config& config,
                         const Cancellation& cancellation) {
  const IndexConfig& wanted = config.warehouse.indexes;
  const LayoutConfig& layout = config.layout;
  const bool has_indexes = wanted.xml_structure || wanted.graph_combinations;
  if (!has_indexes || layout.shards || layout.block_size || layout.allocation || layout.molecules ||
      layout.replicas || layout.value_lists)
    RETURN_IF_ERROR(engine.admin().ApplyLayout(layout, &cancellation));
  if (!has_indexes) return absl::OkStatus();
  const auto record = [&](const KvReader& values, KvBatch& changes) {
    return Indexes::Apply(wanted, values, changes);
  };
  if (!wanted.xml_structure) return engine.database().ChangeValues(record, {});
  return documents.InTurn(
      cancellation, [&](xml::Steps& steps) { return xml::SwitchLui(*wanted.xml_structure, steps, record); });
}

}  // namespace diplo
