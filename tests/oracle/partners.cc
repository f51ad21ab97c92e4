#include "tests/oracle/partners.h"

#include <algorithm>

namespace diplo::oracle {

Partners::Partners(Solutions solutions, Budget& budget) : solutions_(std::move(solutions)), budget_(budget) {
  for (const Solution& solution : solutions_) all_.push_back(&solution);
  for (size_t variable = 0; !all_.empty() && variable < all_[0]->size(); ++variable) {
    if (std::all_of(all_.begin(), all_.end(), [&](const Solution* each) { return (*each)[variable]; })) {
      by_value_.try_emplace(variable);
    }
  }
}

std::vector<const Solution*> Partners::CompatibleWith(const Solution& left) {
  const std::vector<const Solution*>* candidates = &all_;
  for (auto& [variable, index] : by_value_) {
    if (left[variable] == nullptr) continue;
    if (index.empty()) {
      for (const Solution* solution : all_) index[(*solution)[variable]].push_back(solution);
    }
    candidates = &index[left[variable]];
    break;
  }
  budget_.Spend(candidates->size(), 0);
  const auto agree = [](TermId a, TermId b) { return a == nullptr || b == nullptr || a == b; };
  std::vector<const Solution*> compatible;
  for (const Solution* right : *candidates) {
    if (std::equal(left.begin(), left.end(), right->begin(), agree)) compatible.push_back(right);
  }
  return compatible;
}

Solutions Partners::MergedWith(const Solution& left) {
  Solutions merged;
  for (const Solution* right : CompatibleWith(left)) {
    Solution& both = merged.emplace_back(left);
    for (size_t i = 0; i < both.size(); ++i) both[i] = left[i] != nullptr ? left[i] : (*right)[i];
  }
  return merged;
}

}  // namespace diplo::oracle
