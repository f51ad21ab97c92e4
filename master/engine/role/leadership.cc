#include "master/engine/role/leadership.h"

#include "common/base/status_macros.h"
#include "master/catalog/layout_records.h"

namespace diplo {

absl::Status Leadership::Start(const MasterParts& parts, const LeaderOptions& options, KvStore& store,
                               State state, bool take_over, std::function<void(Generation)> share) {
  ASSIGN_OR_RETURN(AdaptiveState learnt, ReadAdaptiveState(store));
  if (!parts.cluster.is_embedded()) parts.cluster.Connect(state.database, state.workers, state.worker_ids);
  ASSIGN_OR_RETURN(writer, SingleWriter::Open(parts, store, std::move(state), take_over));
  loads.emplace(LoadContext{store, parts.store, parts.cache, parts.cluster, parts.sweeper, writer->log(),
                            layout.emplace(parts.layout), options.memory, options.read, options.indexes_words,
                            std::move(share)});
  maintainer = std::make_unique<Maintainer>(*writer, *loads, options.maintenance, std::move(learnt));
  return absl::OkStatus();
}

}  // namespace diplo
