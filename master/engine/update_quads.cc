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

// The WHERE needs memory at the same time.
QuadCollector::QuadCollector(const sparql::Modify& modify, Attempt& attempt)
    : modify_(modify),
      attempt_(attempt),
      snapshot_(attempt.transaction.snapshot()),
      blank_prefix_(attempt.transaction.NewBlankPrefix()),
      deletes_(attempt.context.store.staging(), attempt.context.memory / 4, snapshot_->layout,
               /*lists_graphs=*/false),
      inserts_(attempt.context, {.memory = attempt.context.memory / 4}) {
  if (!modify.where) return;
  for (const VarId variable : modify.where->projection) columns_.emplace(variable, columns_.size());
}

std::unique_ptr<RowConsumer> QuadCollector::NewConsumer() { return std::make_unique<Consumer>(*this); }

// kUnbound for a term that has no key.
absl::StatusOr<Key> QuadCollector::KeyOf(const sparql::Node& node, const TermView& term) {
  if (term.kind == TermKind::kNone) return kDefaultGraph;
  if (!modify_.where) return snapshot_->Find(term);
  auto& [last, key] = last_[&node];
  if (last.view() == term) return key;
  ASSIGN_OR_RETURN(key, snapshot_->Find(term));
  last.kind = term.kind;
  last.text = term.text;
  last.annotation = term.annotation;
  return key;
}

absl::Status QuadCollector::Delete(const Nodes& nodes, const Terms& terms) {
  Key keys[4];
  for (size_t i = 0; i < 4; ++i) {
    ASSIGN_OR_RETURN(keys[i], KeyOf(*nodes[i], terms[i]));
  }
  if (!keys[0].is_bound() || !keys[1].is_bound() || !keys[3].is_bound()) return absl::OkStatus();
  if (keys[2].is_bound()) RETURN_IF_ERROR(deletes_.Add({keys[0], keys[1], keys[2], keys[3]}));
  if (terms[2].kind != TermKind::kLangString || nodes[2]->is_variable()) return absl::OkStatus();

  // As in a pattern, a constant's language tag matches in any letter case.
  for (const std::string& spelling : snapshot_->catalog->statistics().languages) {
    if (!absl::EqualsIgnoreCase(spelling, nodes[2]->term.annotation)) continue;
    ASSIGN_OR_RETURN(const Key object, snapshot_->Find({TermKind::kLangString, terms[2].text, spelling}));
    if (object.is_bound()) RETURN_IF_ERROR(deletes_.Add({keys[0], keys[1], object, keys[3]}));
  }
  return absl::OkStatus();
}

// A template's blank node is new for each solution; one that the WHERE made is new once.
absl::Status QuadCollector::Insert(const Nodes& nodes, Terms terms) {
  std::string labels[4];
  for (size_t i = 0; i < 4; ++i) {
    TermView& term = terms[i];
    if (term.kind != TermKind::kBlank || (nodes[i]->is_variable() && !FreshBlankNodes::IsFresh(term)))
      continue;
    term.text = labels[i] = nodes[i]->is_variable()
                                ? fmt::format("{}{}", blank_prefix_, term.text)
                                : fmt::format("{}{}{}", blank_prefix_, solutions_, term.text);
  }
  return inserts_.sinks()[0]->Add({terms[0], terms[1], terms[2], terms[3]});
}

absl::Status QuadCollector::Fill(const sparql::QuadPattern& pattern, const TermRows& rows, size_t row,
                                 bool insert) {
  const Nodes nodes = {&pattern.triple.subject, &pattern.triple.predicate, &pattern.triple.object,
                       &pattern.graph};
  Terms terms;
  for (size_t i = 0; i < 4; ++i) {
    terms[i] = nodes[i]->is_variable() ? rows.at(row, columns_[nodes[i]->variable]) : nodes[i]->term.view();
    if (nodes[i]->is_variable() && terms[i].kind == TermKind::kNone) return absl::OkStatus();
  }
  if (!terms[0].is_node() || terms[1].kind != TermKind::kIri || terms[3].is_literal())
    return absl::OkStatus();
  return insert ? Insert(nodes, terms) : Delete(nodes, terms);
}

absl::Status QuadCollector::Add(const TermRows& rows) {
  const MutexLock lock(mutex_);
  if (loan_ == nullptr && !deletes_.is_in_memory()) loan_ = attempt_.context.BorrowFromCache();
  for (size_t row = 0; row < rows.rows; ++row, ++solutions_) {
    for (const sparql::QuadPattern& pattern : modify_.deletes)
      RETURN_IF_ERROR(Fill(pattern, rows, row, false));
    for (const sparql::QuadPattern& pattern : modify_.inserts)
      RETURN_IF_ERROR(Fill(pattern, rows, row, true));
  }
  return absl::OkStatus();
}

}  // namespace diplo
