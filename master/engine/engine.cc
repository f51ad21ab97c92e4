#include "master/engine/engine.h"

#include "common/base/status_macros.h"
#include "master/engine/core.h"

namespace diplo {

absl::StatusOr<std::unique_ptr<Engine>> Engine::Open(DatabaseOptions options) {
  auto core = std::make_unique<EngineCore>(std::move(options));
  RETURN_IF_ERROR(core->Start());
  return std::make_unique<Engine>(std::move(core));
}

Engine::Engine(std::unique_ptr<EngineCore> core)
    : core_(std::move(core)),
      database_(MakeDatabase(*core_)),
      admin_(MakeAdmin(*core_)),
      cluster_(MakeClusterControl(*core_)) {}

Engine::~Engine() = default;

}  // namespace diplo
