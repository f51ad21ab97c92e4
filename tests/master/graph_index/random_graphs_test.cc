// Holds that the graph index leaves out no graph that matters, by the naive evaluator.
#include <gtest/gtest.h>

#include "common/rdf/term_text.h"
#include "master/graph_index/graph_index.h"
#include "master/sparql/parser.h"
#include "tests/harness/settings.h"
#include "tests/harness/test_database.h"
#include "tests/oracle/oracle.h"
#include "tests/oracle/random_data.h"
#include "tests/oracle/random_query.h"

namespace diplo::testing {
namespace {

using Names = std::vector<std::string>;

Rows Within(Rows quads, const Names& graphs) {
  std::erase_if(quads, [&](const Row& quad) {
    const Term& graph = quad[3];
    return graph.kind != TermKind::kNone &&
           std::count(graphs.begin(), graphs.end(),
                      graph.kind == TermKind::kIri ? graph.text : TermText(graph.view())) == 0;
  });
  return quads;
}

class RandomGraphs : public ::testing::TestWithParam<int> {};

TEST_P(RandomGraphs, ThoseLeftOutChangeNoAnswer) {
  const int seed = GetParam();
  oracle::Dice dice(seed);
  Config config{.union_default_graph = seed % 3 != 0};
  config.warehouse.indexes.graph_combinations = seed % 4 >= 2;
  TestDatabase database(seed % 2 == 0 ? Shape::kEmbedded : Shape::kThreeWorkers, config);
  GraphIndex index(database.database());
  for (const std::string& document : oracle::RandomDocuments(dice, /*large=*/false))
    ASSERT_EQ(database.Load(document), absl::OkStatus());
  int narrowed = 0;
  for (int round = 0; round < 6; ++round) {
    for (int graph = 0; graph < 3; ++graph) {
      const Names terms{dice.Node(), dice.Link(), dice.Percent(70) ? dice.Node() : dice.Literal()};
      ASSERT_EQ(database.Update("INSERT DATA { GRAPH :small" + std::to_string(dice.Below(8)) + " { " +
                                terms[0] + " " + terms[1] + " " + terms[2] + " } }"),
                absl::OkStatus());
    }
    const Rows quads = database.Dump().value();
    for (int number = 0; number < 40; ++number) {
      const std::string text = std::string(kPrefixes) + oracle::RandomQuery(dice);
      const sparql::Query query = sparql::ParseQuery(text, "").value();
      const Rows kept = Within(quads, index.Find(text, {}).value().graphs);
      if (kept.size() == quads.size()) continue;
      const auto whole = oracle::Evaluate(quads, query, config.union_default_graph);
      const auto part = oracle::Evaluate(kept, query, config.union_default_graph);
      if (!whole || !part || !whole->doubt.empty() || !part->doubt.empty()) continue;
      ++narrowed;
      ASSERT_TRUE(whole->Allows(part->Example())) << text << "\n" << Show(quads) << "kept\n" << Show(kept);
    }
  }
  EXPECT_GT(narrowed, 10);
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomGraphs, ::testing::Range(0, Setting("DIPLO_SEEDS", 6)));

TEST(GraphIndex, IntersectsWithinAPatternAndUnitesAcrossPatterns) {
  for (const bool combined : {false, true}) {
    Config config;
    config.warehouse.indexes.graph_combinations = combined;
    TestDatabase database(Shape::kEmbedded, config);
    ASSERT_EQ(
        database.Load(
            "<urn:a> { :x :p :y } <urn:b> { :y :q 1 } <urn:c> { :x :q 2 . :z :p :z } <urn:d> { :z :r 1 }"),
        absl::OkStatus());
    GraphIndex index(database.database());
    const auto find = [&](const char* query) {
      return index.Find(std::string(kPrefixes) + query, {}).value();
    };
    const GraphAnswer answer = find("ASK { :x :p ?o . ?o :q 1 }");
    EXPECT_EQ(answer.graphs, combined ? Names({"urn:a", "urn:b"}) : Names({"urn:a", "urn:b", "urn:c"}));
    EXPECT_EQ(answer.lookups.size(), combined ? 2 : 4);
    EXPECT_EQ(find("ASK { GRAPH <urn:c> { ?s :p ?o } }").graphs, Names{"urn:c"});
    EXPECT_EQ(find("ASK { ?s :none ?o }").graphs, Names());
    ASSERT_EQ(database.Update("INSERT DATA { GRAPH <urn:e> { :x :none 1 } } ; CREATE GRAPH <urn:f>"),
              absl::OkStatus());
    EXPECT_EQ(find("ASK { ?s :none ?o }").graphs, Names{"urn:e"});
    EXPECT_EQ(find("SELECT * { GRAPH ?g {} }").graphs.size(), 6);
  }
}

}  // namespace

}  // namespace diplo::testing
