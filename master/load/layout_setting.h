// The layout that the config asks for, unless `diplo layout --apply` has overruled it.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "master/catalog/snapshot.h"
#include "partitioner/layout_config.h"

namespace diplo {

// A design stores the fingerprint of the config that it overrules. So it outlives a restart with that config,
// and gives way to one that was edited since. Immutable.
class LayoutSetting {
 public:
  explicit LayoutSetting(LayoutConfig config);

  // The design that is to follow that of a version.
  absl::StatusOr<LayoutDesign> Choose(const Snapshot& snapshot, size_t workers) const;
  // How many replicas each shard is to have.
  uint32_t Replicas(const Snapshot& snapshot) const;

  // Makes a design overrule this config. Without one, it overrules the config that the database last saw.
  void Overrule(LayoutDesign& design) const;

 private:
  bool AppliesTo(const Snapshot& snapshot) const;

  const LayoutConfig config_;
  const std::string fingerprint_;  // Empty if the config says nothing of the layout.
};

}  // namespace diplo
