// The parts that a master has only while it leads: the writer and the maintainer.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "master/commit/single_writer.h"
#include "master/load/staged_write.h"
#include "master/maintain/maintainer.h"

namespace diplo {

// What a master needs in order to lead, beside its MasterParts. The last four are as in LoadContext.
struct LeaderOptions {
  MaintenanceConfig maintenance;
  size_t memory = 0;
  QuadReader read;
  KeyReader scan;
  std::function<bool()> indexes_words;
};

struct Leadership {
  // See SingleWriter::Open and LoadContext for the arguments.
  absl::Status Start(const MasterParts& parts, const LeaderOptions& options, KvStore& store, State state,
                     bool take_over, std::function<void(Generation)> share);

  // A write of quads. Both first wait until the changes in memory leave room for it. Write is as
  // WriteAnySize. WriteExclusively is for one that may read anything, and so cannot be staged.
  absl::StatusOr<WriteOutcome> Write(const LargeWrite& write, Gate::Pass turn);
  absl::StatusOr<WriteOutcome> WriteExclusively(const LargeWrite& write);

  Gate large_writes;
  std::unique_ptr<SingleWriter> writer;
  std::optional<LayoutSetting> layout;
  std::optional<LoadContext> loads;
  std::unique_ptr<Maintainer> maintainer;
};

}  // namespace diplo
