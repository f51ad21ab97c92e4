// Holds a database equal to a model in memory through random loads, updates, folds, layouts and restarts.
//
// DIPLO_SEEDS sets how many seeds run, and DIPLO_FIRST_SEED the first.
#include <fmt/format.h>
#include <gtest/gtest.h>
#include <atomic>

#include "master/sparql/parser.h"
#include "tests/harness/layouts.h"
#include "tests/harness/settings.h"
#include "tests/harness/test_database.h"
#include "tests/oracle/oracle.h"
#include "tests/oracle/random_query.h"
#include "tests/oracle/random_writes.h"

namespace diplo::testing {
namespace {

constexpr int kSteps = 60;

class RandomWrites : public ::testing::TestWithParam<int> {
 protected:
  // In every other database, folds and rebuilds also happen in the background. In two of three, all but the
  // smallest writes are merged.
  static Config ConfigOf(int seed) {
    Config config = ConfigNumber(seed);
    if (seed % 2 != 0) config.maintenance = {.fold_changes = 10, .rebuild_changes = 100};
    if (seed % 3 != 0) config.maintenance.large_changes = 4;
    return config;
  }

  // Updates that the model has taken. None acts on whole graphs, since a large one would wait for a staged
  // load.
  std::vector<oracle::Request> RandomModifications(int count) {
    std::vector<oracle::Request> requests;
    while (std::ssize(requests) < count) {
      oracle::Dataset next = model_;
      oracle::Request request = oracle::RandomRequest(dice_, next);
      if (!request.text.starts_with("INSERT") && !request.text.starts_with("DELETE")) continue;
      requests.push_back(std::move(request));
      model_ = std::move(next);
    }
    return requests;
  }

  void Run(const oracle::Request& request) {
    log_ += request.text + (request.fails ? "\n(fails)\n" : "\n");
    const absl::Status status = database_.Update(request.text);
    ASSERT_TRUE(request.fails ? absl::IsNotFound(status) || absl::IsAlreadyExists(status) : status.ok())
        << status;
  }

  void Load() {
    const Rows quads = oracle::RandomQuads(dice_, dice_.Percent(10) ? 1100 : 40);
    LoadOptions options;
    // Only a large load leaves the writer to others. Their updates come before it.
    const bool is_staged = quads.size() > ConfigOf(GetParam()).maintenance.large_changes;
    const std::string phase = dice_.Pick({"numbering terms", "sorting", "building molecules"});
    std::vector<oracle::Request> meanwhile = RandomModifications(is_staged ? dice_.Below(4) : 0);
    std::atomic<bool> waiting{true};
    const auto interleave = [&] {
      if (!waiting.exchange(false)) return;
      for (const oracle::Request& request : meanwhile) Run(request);
    };
    options.progress = [&](std::string_view now, double) {
      if (now == phase) interleave();
    };
    if (dice_.Percent(15)) {
      options.replaced.emplace();
      model_ = {};
    } else if (dice_.Percent(25)) {
      const Term graph = ParseRow(dice_.GraphName())[0];
      options.replaced = {GraphChoice::Kind::kNamed, graph.text};
      model_.Clear(graph);
      model_.graphs.erase(graph);
    }
    const size_t kept = model_.quads.size();
    for (const Row& quad : quads) model_.Insert(quad);
    log_ += fmt::format("load of {} quads{}\n", quads.size(),
                        options.replaced ? ", replacing " + options.replaced->iri : "");
    const absl::StatusOr<LoadSummary> summary = database_.LoadQuads(quads, options);
    ASSERT_EQ(summary.status(), absl::OkStatus());
    ASSERT_TRUE(meanwhile.empty() || !waiting);
    EXPECT_EQ(summary->added, model_.quads.size() - kept);
  }

  // A query that was planned before an update answers from its own version.
  void Update() {
    const size_t before = model_.quads.size();
    const auto pinned =
        database_.database().Prepare("SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }", {});
    Run(oracle::RandomRequest(dice_, model_));
    EXPECT_EQ(RowsOf(**pinned).value().size(), before);
  }

  // Another allocation takes a rebuild, so most changes keep it, or go back to round-robin.
  void ChangeLayout() {
    const int number = dice_.Below(kLayouts);
    LayoutConfig layout = LayoutNumber(number);
    if (dice_.Percent(75))
      layout.allocation = dice_.Percent(50) ? std::optional(Allocation::kRoundRobin) : std::nullopt;
    if (dice_.Percent(50)) layout.shards = 1 + dice_.Below(5);
    layout.molecules->max_copy_ratio = 4;
    log_ += fmt::format("layout {}, allocation {}, shards {}\n", number,
                        layout.allocation ? kAllocationNames[static_cast<int>(*layout.allocation)] : "kept",
                        layout.shards.value_or(0));
    ASSERT_EQ(database_.admin().ApplyLayout(layout, nullptr), absl::OkStatus());
  }

  void Step() {
    const int kind = dice_.Below(100);
    if (kind < 8) return Load();
    if (kind < 70) return Update();
    if (kind < 79) {
      log_ += "fold\n";
      ASSERT_EQ(database_.admin().Fold(), absl::OkStatus());
    } else if (kind < 89) {
      ChangeLayout();
    } else if (kind < 91) {
      log_ += "compact\n";
      ASSERT_EQ(database_.admin().Compact(), absl::OkStatus());
    } else {
      log_ += "restart\n";
      database_.Restart();
    }
  }

  // Patterns that hang from one root, which is what copies serve.
  std::string RandomTree() {
    std::string text =
        dice_.Pick({"SELECT * { ", "SELECT * { ?v0 a :A . ", "SELECT * { { ?v0 a :A } UNION { ?v0 a :B } "});
    for (int variable = 1, last = 2 + dice_.Below(2); variable <= last; ++variable) {
      const int subject = dice_.Percent(70) ? variable - 1 : dice_.Below(variable);
      text += fmt::format("?v{} {} ?v{} . ", subject,
                          variable == last ? dice_.Pick({":n", ":p", "a", "?p"}) : dice_.Link(), variable);
    }
    return text + "}";
  }

  void Compare() {
    const Rows expected(model_.quads.begin(), model_.quads.end());
    Rows dump = database_.Dump().value();
    std::sort(dump.begin(), dump.end());
    ASSERT_TRUE(dump == expected) << "got\n" << Show(dump) << "expected\n" << Show(expected);
    ASSERT_TRUE(database_.Graphs() == model_.graphs);
    ASSERT_EQ(database_.admin().Status().triples, expected.size());
    ASSERT_EQ(database_.admin().Verify(), absl::OkStatus());
    ASSERT_EQ(database_.admin().EndPeriod(), absl::OkStatus());

    // The naive evaluator knows no empty graph.
    std::set<Term> used{Term()};
    for (const Row& quad : expected) used.insert(quad[3]);
    for (int i = 0; i < 7 && used.size() > model_.graphs.size() && expected.size() < 200; ++i) {
      const std::string text = i < 3 ? oracle::RandomQuery(dice_) : RandomTree();
      const std::optional<oracle::Expected> right =
          oracle::Evaluate(expected, sparql::ParseQuery(std::string(kPrefixes) + text, "").value(), false);
      if (!right || !right->doubt.empty()) continue;
      const absl::StatusOr<Answer> answer = database_.Query(text);
      ASSERT_EQ(answer.status(), absl::OkStatus()) << text;
      ASSERT_TRUE(right->Allows(answer->rows)) << text << "\n"
                                               << database_.Explain(text) << "got\n"
                                               << Show(answer->rows) << "expected\n"
                                               << Show(right->Example()) << "on\n"
                                               << Show(expected);
    }
  }

  oracle::Dice dice_{static_cast<uint64_t>(GetParam())};
  TestDatabase database_{GetParam() % 5 < 2 ? static_cast<Shape>(GetParam() % 5) : Shape::kThreeWorkers,
                         ConfigOf(GetParam())};
  oracle::Dataset model_;
  std::string log_;
};

TEST_P(RandomWrites, AgreeWithTheModel) {
  for (int step = 0; step < kSteps && !HasFailure(); ++step) {
    Step();
    // Some changes pile up unread.
    if (!HasFailure() && (dice_.Percent(60) || step == kSteps - 1)) Compare();
  }
  EXPECT_FALSE(HasFailure()) << "after\n" << log_;
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomWrites,
                         ::testing::Range(Setting("DIPLO_FIRST_SEED", 1),
                                          Setting("DIPLO_FIRST_SEED", 1) + Setting("DIPLO_SEEDS", 24)),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace diplo::testing
