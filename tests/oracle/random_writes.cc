#include "tests/oracle/random_writes.h"

#include <fmt/format.h>

#include "common/rdf/term_text.h"
#include "master/sparql/parser.h"
#include "tests/harness/test_database.h"
#include "tests/oracle/oracle.h"

namespace diplo::oracle {
namespace {

using testing::ParseRow;
using testing::Row;
using testing::Rows;

std::string DataBlockOf(const Rows& quads) {
  std::string text;
  for (const Row& quad : quads) {
    const std::string triple = fmt::format("{} {} {} . ", TermText(quad[0].view()), TermText(quad[1].view()),
                                           TermText(quad[2].view()));
    text += quad[3] == Term() ? triple : fmt::format("GRAPH {} {{ {}}} ", TermText(quad[3].view()), triple);
  }
  return text;
}

// Writes operations one by one, and does each to a dataset.
class Operations {
 public:
  Operations(Dice& dice, Dataset dataset) : dataset(std::move(dataset)), dice_(dice) {}

  std::string Next() {
    const int kind = dice_.Below(100);
    if (kind < 35) return InsertData();
    if (kind < 55) return DeleteData();
    if (kind < 80) return Modify();
    if (kind < 88) return Transfer();
    return kind < 97 ? ClearOne() : ClearMany();
  }

  Dataset dataset;
  bool failed = false;

 private:
  Term Graph(int percent_default) {
    return dice_.Percent(percent_default) ? Term() : ParseRow(dice_.GraphName())[0];
  }
  bool Exists(const Term& graph) const { return graph == Term() || dataset.graphs.contains(graph); }
  static std::string Reference(const Term& graph) {
    return graph == Term() ? "DEFAULT" : "GRAPH " + TermText(graph.view());
  }

  // What follows the keyword of an operation that needs `holds`.
  std::string Require(bool holds) {
    if (dice_.Percent(60)) return " SILENT ";
    failed = failed || !holds;
    return " ";
  }

  std::string InsertData() {
    const Rows quads = RandomQuads(dice_, 1 + dice_.Below(12));
    for (const Row& quad : quads) dataset.Insert(quad);
    return "INSERT DATA { " + DataBlockOf(quads) + "}";
  }

  std::string DeleteData() {
    Rows quads = RandomQuads(dice_, 2);
    for (const Row& quad : dataset.quads) {
      if (dice_.Percent(6)) quads.push_back(quad);
    }
    for (const Row& quad : quads) dataset.quads.erase(quad);
    return "DELETE DATA { " + DataBlockOf(quads) + "}";
  }

  // Deletes what a pattern matches, and inserts it turned round under another predicate, in another graph.
  std::string Modify() {
    const Term from = Graph(50);
    const Term to = Graph(50);
    const Term matched = ParseRow(dice_.Percent(20) ? "rdf:type" : dice_.Link())[0];
    const Term made = ParseRow(dice_.Link())[0];
    const auto pattern = [](const Term& graph, std::string_view subject, const Term& predicate,
                            std::string_view object) {
      const std::string triple = fmt::format("{} {} {}", subject, TermText(predicate.view()), object);
      return graph == Term() ? triple : fmt::format("{} {{ {} }}", Reference(graph), triple);
    };
    const std::string where = pattern(from, "?s", matched, "?o") +
                              dice_.Pick({"", " . ?s :n []", " FILTER NOT EXISTS { ?o a :A }"});
    const sparql::Query query =
        sparql::ParseQuery(fmt::format("{} SELECT ?s ?o {{ {} }}", testing::kPrefixes, where), "").value();
    const Rows solutions =
        Evaluate({dataset.quads.begin(), dataset.quads.end()}, query, false).value().Example();
    const bool deletes = dice_.Percent(60);
    for (const Row& row : solutions) {
      if (deletes) dataset.quads.erase({row[0], matched, row[1], from});
    }
    for (const Row& row : solutions) {
      if (!row[1].view().is_literal()) dataset.Insert({row[1], made, row[0], to});
    }
    return fmt::format("DELETE {{ {} }} INSERT {{ {} }} WHERE {{ {} }}",
                       deletes ? pattern(from, "?s", matched, "?o") : "", pattern(to, "?o", made, "?s"),
                       where);
  }

  std::string Transfer() {
    const std::string verb = dice_.Pick({"ADD", "COPY", "MOVE"});
    const Term from = Graph(30);
    const Term to = Graph(30);
    const std::string text = verb + Require(Exists(from)) + Reference(from) + " TO " + Reference(to);
    if (!Exists(from) || from == to) return text;
    if (verb != "ADD") dataset.Clear(to);
    if (to != Term()) dataset.graphs.insert(to);
    for (const Row& quad : std::set(dataset.quads)) {
      if (quad[3] == from) dataset.Insert({quad[0], quad[1], quad[2], to});
    }
    if (verb == "MOVE") {
      dataset.Clear(from);
      dataset.graphs.erase(from);
    }
    return text;
  }

  std::string ClearOne() {
    const std::string verb = dice_.Pick({"CLEAR", "DROP", "CREATE"});
    const Term graph = Graph(verb == "CREATE" ? 0 : 15);
    const std::string text = verb + Require(Exists(graph) != (verb == "CREATE")) + Reference(graph);
    if (verb == "CREATE") dataset.graphs.insert(graph);
    if (verb != "CREATE") dataset.Clear(graph);
    if (verb == "DROP") dataset.graphs.erase(graph);
    return text;
  }

  std::string ClearMany() {
    const bool drop = dice_.Percent(50);
    const bool all = dice_.Percent(50);
    std::erase_if(dataset.quads, [&](const Row& quad) { return all || quad[3] != Term(); });
    if (drop) dataset.graphs.clear();
    return fmt::format("{} {}", drop ? "DROP" : "CLEAR", all ? "ALL" : "NAMED");
  }

  Dice& dice_;
};

}  // namespace

void Dataset::Insert(const Row& quad) {
  quads.insert(quad);
  if (quad[3] != Term()) graphs.insert(quad[3]);
}

void Dataset::Clear(const Term& graph) {
  std::erase_if(quads, [&](const Row& quad) { return quad[3] == graph; });
}

Rows RandomQuads(Dice& dice, int count) {
  const auto node = [&] {
    return dice.Percent(10) ? ":new" + std::to_string(dice.Below(1000)) : dice.Node();
  };
  const int percent_in_graphs = dice.Percent(40) ? 0 : 50;
  std::string text(testing::kPrefixes);
  while (count-- > 0) {
    std::string triple = node();
    const int kind = dice.Below(100);
    triple += kind < 20   ? " a "
              : kind < 36 ? " :n "
              : kind < 52 ? " :v "
              : kind < 55 ? " " + node() + " "
                          : " " + dice.Link() + " ";
    triple += kind < 20 ? dice.Type() : kind < 36 ? dice.Number() : kind < 52 ? dice.Literal() : node();
    text += dice.Percent(percent_in_graphs) ? dice.GraphName() + " { " + triple + " }\n" : triple + " .\n";
  }
  return testing::ParseQuads(text, RdfFormat::kTrig).value();
}

Request RandomRequest(Dice& dice, Dataset& dataset) {
  Operations operations(dice, dataset);
  std::string text = operations.Next();
  while (dice.Percent(45)) text += " ;\n" + operations.Next();
  if (!operations.failed) dataset = operations.dataset;
  return {text, operations.failed};
}

}  // namespace diplo::oracle
