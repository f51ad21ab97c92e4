// The adaptive strategy: learns from the queries which molecules to extend, and which extensions to drop.
//
// 1. The planner gives each query's *wishes*: the extensions with which it is one subquery. NoteQuery keeps
//    those of the latest queries, the *window*.
// 2. Time passes in *periods*. At the end of each, EndPeriod may propose one step, which adds or drops
//    extensions.
// 3. The master rebuilds the layout for that step, and reports with NoteOutcome whether it could.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "partitioner/layout_config.h"

namespace diplo {

// An extension that a query needs in order to be one subquery.
struct Wish {
  Extension extension;
  double cost = 0;  // What the query's joins across shards cost without it; 0 if it had none.
};

// All of it survives a restart. Only periods with queries are counted.
struct AdaptiveState {
  struct Record {
    uint64_t last_period = 0;  // The last period in which it was wished for.
    uint64_t streak = 0;       // In how many periods in a row it was wished for, up to that one.
    uint32_t drops = 0;        // How often it was dropped or did not fit.
    uint64_t barred_until = 0;
  };

  uint64_t period = 1;
  uint64_t new_queries = 0;
  std::deque<std::vector<Wish>> window;
  std::map<Extension, Record> records;
  std::deque<std::string> steps;  // The latest steps, each as a sentence with its reason.
};

struct AdaptiveStep {
  std::vector<Extension> extensions;  // All that the layout is to have.
  std::vector<Extension> added;
  std::vector<Extension> dropped;
  std::string reason;
};

void NoteQuery(std::vector<Wish> wishes, const AdaptiveConfig& config, AdaptiveState& state);

// An extension is made once it was wished for in two periods in a row, one molecule template in each period.
// It is dropped once no query in the window wants it and some periods have passed, twice as many after each
// drop. So a workload that keeps shifting changes nothing, and one that alternates ends up with what all its
// phases need.
std::optional<AdaptiveStep> EndPeriod(const Molecules& molecules, double copy_ratio, AdaptiveState& state);

// `refusal` is empty if the step was taken, and else says why it could not be.
void NoteOutcome(const AdaptiveStep& step, const std::string& refusal, AdaptiveState& state);

}  // namespace diplo
