#include "master/engine/update_quads.h"

#include <fmt/core.h>

#include "absl/strings/match.h"
#include "common/base/status_macros.h"
#include "common/expr/fresh_blank_nodes.h"

namespace diplo {
namespace {

class Consumer final : public RowConsumer {
 public:
  explicit Consumer(QuadCollector& filler) : filler_(filler) {}
  void Consume(const TermRows& rows) override { status_ = filler_.Add(rows); }
  absl::Status Deliver() override { return status_; }

 private:
  QuadCollector& filler_;
  absl::Status status_;
};

}  // namespace

QuadCollector::QuadCollector(const sparql::Modify& modify, Transaction& transaction, size_t memory)
    : modify_(modify),
      transaction_(transaction),
      memory_(memory),
      snapshot_(transaction.snapshot()),
      blank_prefix_(transaction.NewBlankPrefix()) {
  if (!modify.where) return;
  for (const VarId variable : modify.where->projection) columns_.emplace(variable, columns_.size());
}

std::unique_ptr<RowConsumer> QuadCollector::NewConsumer() { return std::make_unique<Consumer>(*this); }

// A template's blank node is new for each solution; one that the WHERE made is new once. A term that is to be
// deleted and has no key gives kUnbound.
absl::StatusOr<Key> QuadCollector::KeyOf(const sparql::Node& node, const TermView& term, bool insert) {
  if (term.kind == TermKind::kNone) return kDefaultGraph;
  if (insert && term.kind == TermKind::kBlank && (!node.is_variable() || FreshBlankNodes::IsFresh(term))) {
    const std::string label = node.is_variable()
                                  ? fmt::format("{}{}", blank_prefix_, term.text)
                                  : fmt::format("{}{}{}", blank_prefix_, solutions_, term.text);
    return transaction_.Intern({TermKind::kBlank, label, {}});
  }
  const bool repeats = !node.is_variable() && modify_.where.has_value();
  if (const auto found = constants_.find(&node); found != constants_.end()) return found->second;
  ASSIGN_OR_RETURN(const Key key, insert ? transaction_.Intern(term) : snapshot_->Find(term));
  if (repeats) constants_[&node] = key;
  return key;
}

absl::Status QuadCollector::Fill(const sparql::QuadPattern& pattern, const TermRows& rows, size_t row,
                                 bool insert) {
  const sparql::Node* const nodes[] = {&pattern.triple.subject, &pattern.triple.predicate,
                                       &pattern.triple.object, &pattern.graph};
  TermView terms[4];
  for (size_t i = 0; i < 4; ++i) {
    terms[i] = nodes[i]->is_variable() ? rows.at(row, columns_[nodes[i]->variable]) : nodes[i]->term.view();
    if (nodes[i]->is_variable() && terms[i].kind == TermKind::kNone) return absl::OkStatus();
  }
  if (!terms[0].is_node() || terms[1].kind != TermKind::kIri || terms[3].is_literal())
    return absl::OkStatus();
  Key keys[4];
  for (size_t i = 0; i < 4; ++i) {
    ASSIGN_OR_RETURN(keys[i], KeyOf(*nodes[i], terms[i], insert));
  }
  if (!keys[0].is_bound() || !keys[1].is_bound() || !keys[3].is_bound()) return absl::OkStatus();
  if (keys[2].is_bound()) (insert ? inserts_ : deletes_).push_back({keys[0], keys[1], keys[2], keys[3]});
  if (insert || terms[2].kind != TermKind::kLangString || nodes[2]->is_variable()) return absl::OkStatus();

  // As in a pattern, a constant's language tag matches in any letter case.
  for (const std::string& spelling : snapshot_->catalog->statistics().languages) {
    if (!absl::EqualsIgnoreCase(spelling, nodes[2]->term.annotation)) continue;
    ASSIGN_OR_RETURN(const Key object, snapshot_->Find({TermKind::kLangString, terms[2].text, spelling}));
    if (object.is_bound()) deletes_.push_back({keys[0], keys[1], object, keys[3]});
  }
  return absl::OkStatus();
}

absl::Status QuadCollector::Add(const TermRows& rows) {
  const MutexLock lock(mutex_);
  const size_t most = memory_ / kBytesOfChange;
  for (size_t row = 0; row < rows.rows; ++row, ++solutions_) {
    for (const sparql::QuadPattern& pattern : modify_.deletes)
      RETURN_IF_ERROR(Fill(pattern, rows, row, false));
    for (const sparql::QuadPattern& pattern : modify_.inserts)
      RETURN_IF_ERROR(Fill(pattern, rows, row, true));
    if (deletes_.size() + inserts_.size() + transaction_.changed() <= most) continue;
    return absl::ResourceExhaustedError(fmt::format(
        "the update changes more than {} triples, which is all that fits in memory; split it, load the data "
        "with dipload, or raise --memory",
        most));
  }
  return absl::OkStatus();
}

}  // namespace diplo
