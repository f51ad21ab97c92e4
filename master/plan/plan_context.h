// What every stage of planning one query needs: the version, the keys of terms, new variables and the first
// error.
#pragma once

#include <algorithm>
#include <span>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "common/base/cancellation.h"
#include "common/expr/analysis.h"
#include "common/expr/term_source.h"
#include "common/model/pipeline.h"
#include "master/catalog/snapshot.h"
#include "master/config/plan_settings.h"

namespace diplo::plan {

// Planning goes on after an error, with harmless values, and the first error is reported at its end.
class PlanContext {
 public:
  PlanContext(const Snapshot& snapshot, TermSource& terms, size_t variables,
              const PlanSettings* settings = nullptr, const Cancellation* cancellation = nullptr,
              std::span<const std::string_view> skipped_passes = {})
      : snapshot_(snapshot),
        terms_(terms),
        settings_(settings),
        cancellation_(cancellation),
        skipped_passes_(skipped_passes),
        tags_(variables) {}

  const Snapshot& snapshot() const { return snapshot_; }
  const Catalog& catalog() const { return *snapshot_.catalog; }
  const absl::Status& status() const { return status_; }
  void Check(const absl::Status& status) { status_.Update(status); }
  void Reset(absl::Status status) { status_ = std::move(status); }
  // False once planning has failed or was cancelled. The caller may then skip the rest of its work.
  bool Alive() {
    if (cancellation_ != nullptr) Check(cancellation_->Check("the query"));
    return status_.ok();
  }

  bool Skips(std::string_view pass) const {
    return std::find(skipped_passes_.begin(), skipped_passes_.end(), pass) != skipped_passes_.end();
  }
  WorkerJoins worker_joins() const {
    return settings_ != nullptr ? settings_->worker_joins : WorkerJoins::kNever;
  }
  // Whether the config or the layout declares a template list by value for the predicate.
  bool HasValueList(Key predicate) const {
    const auto has = [&](const std::vector<std::string>& iris) {
      return std::any_of(iris.begin(), iris.end(), [&](const std::string& iri) {
        return snapshot_.Find({TermKind::kIri, iri, {}}).value_or(kUnbound) == predicate;
      });
    };
    return settings_ != nullptr && (has(settings_->value_lists) || has(snapshot_.design().value_lists));
  }

  size_t variable_count() const { return tags_.size(); }
  VarId NewVariable() {
    tags_.push_back(0);
    return static_cast<VarId>(tags_.size() - 1);
  }

  VarList NewVariables(size_t count) {
    VarList variables;
    while (variables.size() < count) variables.push_back(NewVariable());
    return variables;
  }

  // The tags that a variable can have, from all steps so far that bind it.
  TagSet TagsOf(VarId variable) const { return tags_[variable]; }
  void AddTags(VarId variable, TagSet tags) { tags_[variable] |= tags; }

  Key KeyOf(const TermView& term) {
    const absl::StatusOr<Key> key = terms_.Encode(term);
    Check(key.status());
    return key.value_or(kUnbound);
  }

  // All named graphs. Fails the query if it has listed too many in all, since each list stays in the plan.
  std::vector<Key> GraphNames() {
    constexpr size_t kMostListed = size_t{1} << 26;
    if (graphs_listed_ > kMostListed)
      Check(absl::ResourceExhaustedError("too many parts of the query go through all graphs"));
    if (!Alive()) return {};
    absl::StatusOr<GraphList> list = snapshot_.graphs.List();
    Check(list.status());
    if (list.ok()) graphs_listed_ += list->names.size();
    return list.ok() ? std::move(list->names) : std::vector<Key>();
  }

  // About how many subjects a named graph has, if it exists.
  std::optional<uint64_t> SubjectsOf(Key graph) {
    const absl::StatusOr<std::optional<uint64_t>> subjects = snapshot_.graphs.Find(graph);
    Check(subjects.status());
    return subjects.value_or(std::nullopt);
  }

 private:
  const Snapshot& snapshot_;
  TermSource& terms_;
  const PlanSettings* const settings_;
  const Cancellation* const cancellation_;
  const std::span<const std::string_view> skipped_passes_;
  size_t graphs_listed_ = 0;
  std::vector<TagSet> tags_;
  absl::Status status_;
};

}  // namespace diplo::plan
