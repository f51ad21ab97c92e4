// Layouts to run tests under. None may change an answer.
#pragma once

#include <string>
#include <vector>

#include "master/config/config.h"
#include "partitioner/layout_config.h"
#include "tests/harness/settings.h"

namespace diplo::testing {

inline constexpr int kLayouts = 21;

// The layout of that number: each strategy is paired with each allocation. The manual molecules use the IRIs
// of the random data, and one of the W3C data.
inline LayoutConfig LayoutNumber(int number) {
  const auto name = [](const char* local) { return std::string("http://example.org/") + local; };
  const std::vector<Molecules> molecules = {
      {Strategy::kScope, 1},
      {Strategy::kScope, 2},
      {Strategy::kScope, 3},
      {Strategy::kScope, 1, {name("A")}},
      {Strategy::kScope, 2, {name("A"), name("B")}},
      {.strategy = Strategy::kManual,
       .extensions = {{"", {name("q")}},
                      {"", {name("p"), name("q"), name("p")}},
                      {"", {"http://xmlns.com/foaf/0.1/knows"}},
                      {name("A"), {name("r"), name("p")}},
                      {name("A"), {name("p"), name("p")}},
                      {name("B"), {name("r")}}}},
      {.strategy = Strategy::kAdaptive, .adaptive = {.window = 20, .max_copy_ratio = 2}}};
  return {.allocation = static_cast<Allocation>(number % 3),
          .molecules = molecules[number % molecules.size()]};
}

// For odd numbers, every operator that can spill to disk does so from its first batch on.
inline std::optional<size_t> SpillBytes(int number) {
  return number % 2 == 1 ? std::optional<size_t>(0) : std::nullopt;
}

// For even numbers it forces joins among the workers, which the planner would never choose for so little
// data.
inline Config ConfigNumber(int number) {
  LayoutConfig layout = LayoutNumber(number);
  if (number % 5 >= 3) layout.replicas = 2;
  return {.layout = layout,
          .planning = {number % 2 == 0 ? WorkerJoins::kAlways : WorkerJoins::kByCost},
          .spill_bytes = SpillBytes(number / 2)};
}

// The layouts in turn, or always the one that DIPLO_LAYOUT names.
inline Config NextLayout() {
  static int next = 0;
  return ConfigNumber(Setting("DIPLO_LAYOUT", next++));
}

}  // namespace diplo::testing
