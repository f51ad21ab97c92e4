#include "master/engine/role/leadership.h"

#include "common/base/status_macros.h"
#include "master/catalog/layout_records.h"

namespace diplo {

absl::Status Leadership::Start(const SingleWriter::Setting& setting, const MaintenanceConfig& maintenance,
                               KvStore& store, State state, bool take_over,
                               std::function<void(Generation)> share) {
  ASSIGN_OR_RETURN(AdaptiveState learnt, ReadAdaptiveState(store));
  if (!setting.cluster.is_embedded())
    setting.cluster.Connect(state.database, state.workers, state.worker_ids);
  ASSIGN_OR_RETURN(writer, SingleWriter::Open(setting, store, std::move(state), take_over, std::move(share)));
  maintainer = std::make_unique<Maintainer>(*writer, maintenance, std::move(learnt));
  return absl::OkStatus();
}

}  // namespace diplo
