#include "tests/harness/quads.h"

#include <algorithm>
#include <map>

#include "absl/hash/hash.h"
#include "common/base/status_macros.h"

namespace diplo::testing {
namespace {

// Colours blank nodes by their surroundings until that tells no more of them apart.
class Colouring {
 public:
  explicit Colouring(const Rows& rows) {
    std::map<std::string, int> numbers;
    for (const Row& row : rows) {
      std::vector<Cell>& cells = rows_.emplace_back();
      for (const Term& term : row) {
        if (term.kind == TermKind::kBlank) {
          cells.push_back({numbers.try_emplace(term.text, numbers.size()).first->second, 0});
        } else {
          cells.push_back({-1, absl::HashOf(term.kind, term.text, term.annotation)});
        }
      }
    }
    colours.resize(numbers.size());
  }

  void Refine() {
    for (size_t before = 0, after = 0; (after = CountColours()) != before; before = after) {
      std::vector<size_t> next = colours;
      for (const std::vector<Cell>& row : rows_) {
        const size_t hash = HashOf(row);
        for (size_t i = 0; i < row.size(); ++i) {
          if (row[i].blank >= 0) next[row[i].blank] += absl::HashOf(hash, i);
        }
      }
      colours = std::move(next);
    }
  }

  std::vector<size_t> SortedRowHashes() const {
    std::vector<size_t> hashes;
    for (const std::vector<Cell>& row : rows_) hashes.push_back(HashOf(row));
    std::sort(hashes.begin(), hashes.end());
    return hashes;
  }

  std::vector<size_t> colours;

 private:
  struct Cell {
    int blank;
    size_t hash;
  };

  size_t HashOf(const std::vector<Cell>& row) const {
    size_t hash = 0;
    for (const Cell& cell : row) hash = absl::HashOf(hash, cell.blank >= 0 ? colours[cell.blank] : cell.hash);
    return hash;
  }

  size_t CountColours() const {
    std::vector<size_t> sorted = colours;
    std::sort(sorted.begin(), sorted.end());
    return std::unique(sorted.begin(), sorted.end()) - sorted.begin();
  }

  std::vector<std::vector<Cell>> rows_;
};

// Where refinement leaves several nodes of one colour, tries each pairing of one of them.
bool Match(Colouring left, Colouring right, size_t depth) {
  left.Refine();
  right.Refine();
  if (left.SortedRowHashes() != right.SortedRowHashes()) return false;
  std::map<size_t, int> sizes;
  for (const size_t colour : left.colours) ++sizes[colour];
  const auto tied =
      std::find_if(left.colours.begin(), left.colours.end(), [&](size_t c) { return sizes[c] > 1; });
  if (tied == left.colours.end()) return true;
  const size_t colour = std::exchange(*tied, absl::HashOf(*tied, depth));
  for (size_t& candidate : right.colours) {
    if (candidate != colour) continue;
    candidate = *tied;
    if (Match(left, right, depth + 1)) return true;
    candidate = colour;
  }
  return false;
}

}  // namespace

absl::StatusOr<Rows> ParseQuads(std::string_view text, RdfFormat format, std::string_view base,
                                const ReadOptions& options) {
  QuadCollector collector;
  RETURN_IF_ERROR(ParseRdf(text, format, base, collector, options));
  return std::move(collector.quads);
}

Rows Distinct(Rows rows) {
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  return rows;
}

bool Isomorphic(const Rows& left, const Rows& right) {
  Colouring a(left);
  Colouring b(right);
  return a.colours.size() == b.colours.size() && Match(std::move(a), std::move(b), 0);
}

std::string Show(const Rows& rows) {
  std::string text;
  for (const Row& row : rows) {
    for (const Term& term : row) {
      if (term.kind == TermKind::kNone) text += "-";
      if (term.kind == TermKind::kBlank) text += "_:" + term.text;
      if (term.kind == TermKind::kIri) text += "<" + term.text + ">";
      if (term.view().is_literal()) text += '"' + term.text + '"';
      if (term.kind == TermKind::kLangString) text += "@" + term.annotation;
      if (term.kind == TermKind::kTyped) text += "^^<" + term.annotation + ">";
      text += &term == &row.back() ? "" : " ";
    }
    text += '\n';
  }
  return text;
}

}  // namespace diplo::testing
