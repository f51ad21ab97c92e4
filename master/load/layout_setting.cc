#include "master/load/layout_setting.h"

#include <fmt/format.h>

#include "common/base/status_macros.h"
#include "master/catalog/replica_map.h"
#include "master/commit/digest.h"
#include "partitioner/choose_layout.h"

namespace diplo {
namespace {

std::string TextOf(const Molecules& molecules) {
  const AdaptiveConfig& adaptive = molecules.adaptive;
  std::string text =
      fmt::format("{} {} {} {} {} {} {} roots {}", static_cast<int>(molecules.strategy), molecules.scope,
                  molecules.max_copy_ratio, adaptive.window, adaptive.period_seconds, adaptive.max_depth,
                  adaptive.max_copy_ratio, fmt::join(molecules.roots, " "));
  for (const Extension& extension : molecules.extensions)
    text += fmt::format(" root {} path {}", extension.root, fmt::join(extension.path, " "));
  return text;
}

// Fingerprints reach the disk, so a config must keep its text.
std::string FingerprintOf(const LayoutConfig& config) {
  std::string text;
  if (config.shards) text += fmt::format("shards {}\n", *config.shards);
  if (config.block_size) text += fmt::format("block_size {}\n", *config.block_size);
  if (config.allocation) text += fmt::format("allocation {}\n", static_cast<int>(*config.allocation));
  if (config.molecules) text += fmt::format("molecules {}\n", TextOf(*config.molecules));
  if (config.replicas) text += fmt::format("replicas {}\n", *config.replicas);
  if (config.value_lists) text += fmt::format("value_lists {}\n", fmt::join(*config.value_lists, " "));
  return text.empty() ? text : Digest::Of({text}).Text();
}

}  // namespace

LayoutSetting::LayoutSetting(LayoutConfig config)
    : config_(std::move(config)), fingerprint_(FingerprintOf(config_)) {}

bool LayoutSetting::AppliesTo(const Snapshot& snapshot) const {
  const LayoutDesign& design = snapshot.design();
  return !fingerprint_.empty() && !(design.overrules_config && design.config == fingerprint_);
}

absl::StatusOr<LayoutDesign> LayoutSetting::Choose(const Snapshot& snapshot, size_t workers) const {
  const LayoutDesign* const current = snapshot.generation != 0 ? &snapshot.design() : nullptr;
  if (!AppliesTo(snapshot)) return ChooseLayout({}, workers, current);
  ASSIGN_OR_RETURN(LayoutDesign design, ChooseLayout(config_, workers, current));
  design.config = fingerprint_;
  design.overrules_config = false;
  return design;
}

uint32_t LayoutSetting::Replicas(const Snapshot& snapshot) const {
  return AppliesTo(snapshot) && config_.replicas ? *config_.replicas : snapshot.replicas->wanted();
}

void LayoutSetting::Overrule(LayoutDesign& design) const {
  if (!fingerprint_.empty()) design.config = fingerprint_;
  design.overrules_config = true;
}

}  // namespace diplo
