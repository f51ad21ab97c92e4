// Data that overflows its columns, fills many list pages and exceeds the memory, through loads, changes and
// folds.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <random>
#include <set>

#include "common/rdf/vocabulary.h"
#include "tests/harness/test_database.h"
#include "worker/store/column.h"

namespace diplo::testing {
namespace {

constexpr int kMembers = 2 * kChunkEntries + 500;

Term Local(std::string_view local) { return Term::Iri(fmt::format("http://example.org/{}", local)); }

// A member is a subject, the object of one huge subject, and has one of few types and a value of its own.
Rows QuadsOf(int member) {
  const Term node = Local(fmt::format("m{:06}", member));
  return {{Local("hub"), Local("has"), node, {}},
          {node, Term::Iri(kRdfType), Local(member % 50 == 0 ? "Rare" : "Common"), {}},
          {node, Local("n"), Term::Of({TermKind::kTyped, std::to_string(member), kXsdInteger}), {}}};
}

class LargeRows : public ::testing::TestWithParam<Shape> {
 protected:
  void Insert(const std::set<int>& members) {
    Rows quads;
    for (const int member : members) {
      for (Row& quad : QuadsOf(member)) quads.push_back(std::move(quad));
    }
    ASSERT_EQ(database_.LoadQuads(quads).status(), absl::OkStatus());
    members_.insert(members.begin(), members.end());
  }

  void Delete(int low, int high) {
    ASSERT_EQ(database_.Update(fmt::format("DELETE {{ :hub :has ?m . ?m a ?t ; :n ?n }} "
                                           "WHERE {{ ?m a ?t ; :n ?n FILTER (?n >= {} && ?n < {}) }}",
                                           low, high)),
              absl::OkStatus());
    members_.erase(members_.lower_bound(low), members_.lower_bound(high));
  }

  template <typename Test>
  void ExpectSum(std::string_view pattern, Test test) {
    int64_t count = 0;
    int64_t sum = 0;
    for (const int member : members_) {
      count += test(member) ? 1 : 0;
      sum += test(member) ? member : 0;
    }
    const absl::StatusOr<Answer> answer =
        database_.Query(fmt::format("SELECT (COUNT(*) AS ?c) (SUM(?n) AS ?s) {{ {} }}", pattern));
    ASSERT_EQ(answer.status(), absl::OkStatus());
    EXPECT_EQ(Show(answer->rows), Show({ParseRow(fmt::format("{} {}", count, sum))})) << pattern;
  }

  void Check() {
    ExpectSum(":hub :has ?m . ?m :n ?n", [](int) { return true; });
    ExpectSum("?m a :Common ; :n ?n", [](int member) { return member % 50 != 0; });
    ExpectSum("?m a :Rare ; :n ?n . :hub :has ?m", [](int member) { return member % 50 == 0; });
    ExpectSum("?m a :Common ; :n ?n FILTER (?n < 3000)",
              [](int member) { return member % 50 != 0 && member < 3000; });
    ExpectSum("?m :n ?n FILTER (?n > 65000)", [](int member) { return member > 65000; });
    EXPECT_EQ(database_.admin().Status().triples, 3 * members_.size());
    EXPECT_EQ(database_.admin().Verify(), absl::OkStatus());
  }

  static Config Settings() {
    Config config{.maintenance = {.rebuild_changes = 1'000'000}};
    config.layout.block_size = 1024;
    return config;
  }

  TestDatabase database_{GetParam(), Settings(), size_t{24} << 20};
  std::set<int> members_;
};

TEST_P(LargeRows, StayRightThroughChangesAndFolds) {
  std::set<int> loaded;
  for (int member = 0; member < kMembers; ++member) loaded.insert(member);
  Insert(loaded);
  Check();
  std::mt19937 random(1);
  for (int round = 0; round < 4; ++round) {
    SCOPED_TRACE(round);
    // Round 0 empties whole list pages, and leaves the huge rows one chunk shorter.
    const int low = round == 0 ? 0 : static_cast<int>(random() % kMembers);
    Delete(low, low + (round == 0 ? 2100 : 700));
    std::set<int> added;
    while (added.size() < 600) added.insert(static_cast<int>(random() % (kMembers + 4000)) - 2000);
    for (int member = low; member < low + 300; member += 2) added.insert(member);
    Insert(added);
    Check();
    if (round != 1) {
      ASSERT_EQ(database_.admin().Fold(), absl::OkStatus());
    }
    if (round >= 1) database_.Restart();
    Check();
  }
}

INSTANTIATE_TEST_SUITE_P(Shapes, LargeRows, ::testing::Values(Shape::kEmbedded, Shape::kThreeWorkers),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace diplo::testing
