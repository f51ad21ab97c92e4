// What the admin asks of the layout, and what a generation was built to. Terms are absolute IRIs.
//
// How data is placed:
// 1. Each subject has one *home* shard, which holds all its triples. The Allocation picks it: round-robin
//    deals out blocks of subjects, coarse cuts each class into one range for each shard, and co-located keeps
//    subjects with a common ancestor together (ancestors.h).
// 2. A *molecule* is a root subject, and the subjects that some paths reach from it. The Strategy picks the
//    paths: all up to a length, those that the config lists, or those that queries follow (adaptive.h).
// 3. A subject in a molecule whose root has another home gets a *copy* on the root's shard (reach.h,
//    copy_plan.h). A query along those paths then needs no join across shards.
// 4. Each shard, with its copies, is held by one or more workers. Each worker's instance of it is a *replica*
//    (replicas.h).
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace diplo {

// The numbers of both enumerations reach the disk.
enum class Strategy : uint8_t { kScope = 0, kManual = 1, kAdaptive = 2 };
enum class Allocation : uint8_t { kRoundRobin = 0, kCoarse = 1, kColocated = 2 };

inline constexpr const char* kStrategyNames[] = {"scope", "manual", "adaptive"};
inline constexpr const char* kAllocationNames[] = {"round-robin", "coarse", "co-located"};

// The shard of each subject of type `root` also holds every subject along `path` from it, its end included.
struct Extension {
  std::string root;  // Empty: every subject.
  std::vector<std::string> path;

  // Whether this extension makes every copy that `other` would.
  bool Serves(const Extension& other) const {
    return (root.empty() || root == other.root) && other.path.size() <= path.size() &&
           std::equal(other.path.begin(), other.path.end(), path.begin());
  }

  friend auto operator<=>(const Extension&, const Extension&) = default;
};

struct AdaptiveConfig {
  uint32_t window = 1000;        // Queries remembered.
  uint32_t period_seconds = 60;  // The config calls it `epoch_seconds`.
  uint32_t max_depth = 3;
  double max_copy_ratio = 1;

  friend bool operator==(const AdaptiveConfig&, const AdaptiveConfig&) = default;
};

// How far molecules reach.
struct Molecules {
  Strategy strategy = Strategy::kAdaptive;
  uint32_t scope = 1;                 // With kScope.
  std::vector<std::string> roots;     // With kScope. Empty: every subject.
  std::vector<Extension> extensions;  // Declared with kManual, learnt with kAdaptive.
  double max_copy_ratio = 3;          // The most copied triples for each stored one, unless kAdaptive.
  AdaptiveConfig adaptive;

  double budget() const { return strategy == Strategy::kAdaptive ? adaptive.max_copy_ratio : max_copy_ratio; }

  friend bool operator==(const Molecules&, const Molecules&) = default;
};

// The `[layout]` table of the config. An absent value keeps what the database has, or else takes the default.
struct LayoutConfig {
  std::optional<uint32_t> shards;      // Default: one for each worker.
  std::optional<uint32_t> block_size;  // Molecules in a block, rounded down to a power of two. Default: 1024.
  std::optional<Allocation> allocation;
  std::optional<Molecules> molecules;
  std::optional<uint32_t> replicas;                     // Default: 1.
  std::optional<std::vector<std::string>> value_lists;  // The predicates of the template lists by value.
};

// A LayoutConfig with every value decided, which a generation is built to.
struct LayoutDesign {
  uint32_t shards = 1;
  uint32_t block_shift = 10;
  Allocation allocation = Allocation::kRoundRobin;
  Molecules molecules;
  bool shard_per_worker = false;  // Whether `shards` follows the number of workers, since nobody has set it.
  // Absent: unchanged. It is stored in the ReplicaPlan, not with the design.
  std::optional<uint32_t> replicas;
  std::vector<std::string> value_lists;
  // The fingerprint of the config's `[layout]` that it was built from or has overruled; see LayoutSetting.
  std::string config;
  bool overrules_config = false;

  friend bool operator==(const LayoutDesign&, const LayoutDesign&) = default;
};

inline constexpr uint32_t kMaxShards = 1024;
// The most shards for a layout with copies, or with any allocation but round-robin.
inline constexpr uint32_t kMaxArrangedShards = 64;
inline constexpr uint32_t kMaxBlockSize = 65536;
inline constexpr uint32_t kMaxScope = 16;

}  // namespace diplo
