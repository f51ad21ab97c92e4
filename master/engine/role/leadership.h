// What only the master that leads has.
#pragma once

#include <memory>

#include "master/commit/single_writer.h"
#include "master/maintain/maintainer.h"

namespace diplo {

struct Leadership {
  // The arguments are those of SingleWriter::Open.
  absl::Status Start(const SingleWriter::Setting& setting, const MaintenanceConfig& maintenance,
                     KvStore& store, State state, bool take_over, std::function<void(Generation)> share);

  std::unique_ptr<SingleWriter> writer;
  std::unique_ptr<Maintainer> maintainer;
};

}  // namespace diplo
