#include "master/engine/describe/layout_status.h"

#include <fmt/core.h>

#include <set>

#include "common/base/status_macros.h"
#include "master/catalog/snapshot.h"
#include "partitioner/reach.h"

namespace diplo {
namespace {

// A term that only the layout names has a key too, so a root is looked for among the types.
absl::StatusOr<std::vector<std::string>> FindAbsent(const Snapshot& snapshot) {
  const Molecules& molecules = snapshot.design().molecules;
  std::set<std::string> roots(molecules.roots.begin(), molecules.roots.end());
  std::set<std::string> predicates;
  for (const Extension& extension : molecules.extensions) {
    if (!extension.root.empty()) roots.insert(extension.root);
    predicates.insert(extension.path.begin(), extension.path.end());
  }
  std::vector<std::string> warnings;
  for (const std::string& root : roots) {
    ASSIGN_OR_RETURN(const Key key, snapshot.Find({TermKind::kIri, root, {}}));
    if (!snapshot.catalog->statistics().types.contains(key)) {
      warnings.push_back(fmt::format("no subject had the root type <{}> when the layout was built", root));
    }
  }
  for (const std::string& predicate : predicates) {
    ASSIGN_OR_RETURN(const Key key, snapshot.Find({TermKind::kIri, predicate, {}}));
    if (snapshot.catalog->Of(key).templates.empty())
      warnings.push_back(fmt::format("no triple has the predicate <{}>", predicate));
  }
  return warnings;
}

}  // namespace

absl::StatusOr<LayoutStatus> DescribeLayout(const Snapshot& snapshot) {
  const LayoutDesign& design = snapshot.design();
  LayoutStatus status{.strategy = kStrategyNames[static_cast<size_t>(design.molecules.strategy)],
                      .scope = design.molecules.scope,
                      .roots = design.molecules.roots,
                      .allocation = kAllocationNames[static_cast<size_t>(design.allocation)],
                      .shards = design.shards,
                      .block_size = 1U << design.block_shift,
                      .triples = snapshot.totals.quads(),
                      .copied_triples = snapshot.totals.copied_quads};
  for (const Totals::Shard& shard : snapshot.totals.shards) status.shard_triples.push_back(shard.quads);
  const Reach reach(design.molecules, [](std::string_view) { return kUnbound; });
  const std::vector<uint64_t>& copies = snapshot.built->copies_at;
  for (size_t number = 0; number < reach.positions().size(); ++number) {
    const Reach::Position& position = reach.positions()[number];
    if (position.depth > 0)
      status.paths.push_back({position.description, number < copies.size() ? copies[number] : 0});
  }
  ASSIGN_OR_RETURN(status.warnings, FindAbsent(snapshot));
  return status;
}

}  // namespace diplo
