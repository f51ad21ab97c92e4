#include "master/engine/store_watch.h"

#include <fmt/core.h>

#include "common/observe/log.h"

namespace diplo {

StoreWatch::StoreWatch(KvStore& store)
    : store_(store), repeater_([this] {
        Look();
        return KvStore::kMendPause;
      }) {}

void StoreWatch::Look() {
  if (const absl::Status trouble = store_.trouble(); !trouble.ok() && !std::exchange(failing_, true))
    Log(LogLevel::kError, fmt::format("Writes are failing: {}.", std::string(trouble.message())));
  if (store_.Mend().ok() && std::exchange(failing_, false)) Log(LogLevel::kInfo, "Writes work again.");
}

}  // namespace diplo
