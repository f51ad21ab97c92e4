#include "master/catalog/wildcards.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <set>

#include "master/catalog/template_tracker.h"
#include "tests/harness/test_database.h"

namespace diplo::testing {
namespace {

constexpr Key kPredicate = Key::Stored(KeyTag::kIri, 16, 0);

// An edge for each pair of 60 subject classes and 60 object classes, of three tags.
std::vector<Edge> EdgesOfManyClasses() {
  std::vector<Edge> edges;
  for (ClassId subject = 20; subject < 80; ++subject) {
    const Key from = Key::Stored(KeyTag::kIri, subject, 0);
    edges.push_back({from, kPredicate, IntegerKey(subject), kDefaultGraph});
    for (ClassId object = 20; object < 79; ++object) {
      const Key to = Key::Stored(object % 2 == 0 ? KeyTag::kIri : KeyTag::kString, object, 0);
      edges.push_back({from, kPredicate, to, kDefaultGraph});
    }
  }
  return edges;
}

void ExpectCovered(std::span<const Template> templates, const std::vector<Edge>& edges) {
  uint64_t triples = 0;
  for (const Template& one : templates) {
    triples += one.triples;
    EXPECT_EQ(one.low.tag(), one.high.tag());
  }
  EXPECT_EQ(triples, edges.size());
  for (const Edge& edge : edges) ASSERT_TRUE(FindCover(templates, edge).has_value());
  const Edge stranger{edges[0].from, kPredicate, Key::Stored(KeyTag::kTyped, 99, 0), kDefaultGraph};
  EXPECT_FALSE(FindCover(templates, stranger).has_value());
}

TEST(Wildcards, CoverWhatWasMerged) {
  const std::vector<Edge> edges = EdgesOfManyClasses();
  for (const size_t cap : {kLeastCap, size_t{200}, kMostOfPredicate}) {
    std::vector<Template> templates;
    templates.reserve(edges.size());
    for (const Edge& edge : edges)
      templates.push_back({ClassOf(edge.from), ClassOf(edge.to), 1, 1, 1, edge.to, edge.to});
    MergeRareTemplates(templates, cap);
    EXPECT_LE(templates.size(), cap);
    ExpectCovered(templates, edges);
  }
}

TEST(Wildcards, BoundTheTemplatesThatWritesAdd) {
  const auto before = std::make_shared<Catalog>(Statistics{});
  TemplateTracker tracker(before);
  ShardChange change;
  change.inserts = EdgesOfManyClasses();
  for (const Edge& inserted : change.inserts) tracker.Note(inserted, true);
  const std::shared_ptr<const Catalog> after = tracker.Current();
  EXPECT_LE(after->templates(), kMostOfPredicate + 3);
  ExpectCovered(after->Of(kPredicate).templates.view(), change.inserts);
  ExpectCovered(after->OfAnyPredicate().templates.view(), change.inserts);
  EXPECT_TRUE(before->Of(kPredicate).templates.empty());
}

TEST(Wildcards, LowerTheCapWhenManyPredicatesHaveManyTemplates) {
  EXPECT_EQ(ChooseCap(std::vector<size_t>(10'000, 3)), kMostOfPredicate);
  EXPECT_EQ(ChooseCap(std::vector<size_t>(1000, 500)), 64);
  EXPECT_EQ(ChooseCap(std::vector<size_t>(100'000, 500)), kLeastCap);
}

// Each subject has a type, a rare predicate, and two common ones that join nearly every pair of classes.
class WideSchema : public ::testing::TestWithParam<Shape> {
 protected:
  static constexpr size_t kTypes = 5000;
  static constexpr size_t kPredicates = 10'000;
  static constexpr size_t kSubjects = 30'000;

  WideSchema() : database_(GetParam(), BlocksOf(64)) {}

  static Config BlocksOf(uint32_t size) {
    Config config;
    config.layout.block_size = size;
    return config;
  }

  // The first types are common enough to have classes of their own.
  static size_t TypeOf(size_t subject) { return subject < kTypes ? subject : subject % 200; }
  static size_t LinkOf(size_t subject) { return (subject * subject / 7 + subject / 3) % kSubjects; }

  void SetUp() override {
    std::string data;
    for (size_t s = 0; s < kSubjects; ++s) {
      data += fmt::format(":s{} a :T{} ; :p{} {} ; :link :s{} ; :label 'l{}'@x-l{} .\n", s, TypeOf(s),
                          s % kPredicates, s, LinkOf(s), s, s / 11 % 40);
    }
    ASSERT_EQ(database_.Load(data), absl::OkStatus());
  }

  size_t Count(const std::string& pattern) {
    return database_.Query("SELECT * {" + pattern + "}").value().rows.size();
  }

  void ExpectAnswers() {
    for (size_t s = 0; s < kSubjects; s += 1499) {
      const size_t to = LinkOf(s);
      EXPECT_EQ(
          Count(fmt::format("?s a :T{} ; :p{} {} ; :link ?o . ?o a :T{} ; :label ?l FILTER(?l = 'l{}'@x-l{})",
                            TypeOf(s), s % kPredicates, s, TypeOf(to), to, to / 11 % 40)),
          1)
          << s;
      EXPECT_EQ(
          Count(fmt::format("?s :p{} {} ; ?p ?o . ?o :p{} {}", s % kPredicates, s, to % kPredicates, to)), 1)
          << s;
    }
    EXPECT_EQ(Count("?s :link ?o . ?o :label ?l"), kSubjects);
  }

  TestDatabase database_;
};

TEST_P(WideSchema, LoadsPlansAndTakesUpdates) {
  std::set<std::pair<size_t, size_t>> linked;
  for (size_t s = kTypes; s < kSubjects; ++s) linked.emplace(TypeOf(s), TypeOf(LinkOf(s)));
  ASSERT_GT(linked.size(), 4 * kMostOfPredicate);
  EXPECT_LE(database_.admin().Status().templates, 3 * kPredicates + 3 * kMostOfPredicate);
  ExpectAnswers();

  for (size_t i = 0; i < 20; ++i) {
    ASSERT_EQ(database_.Update(fmt::format(
                  "INSERT DATA {{ :s{0} :link {0}, 'text' ; :new{0} :n{0} . :n{0} a :T{0} }}", i)),
              absl::OkStatus());
    EXPECT_EQ(Count(fmt::format("?s :new{0} ?n ; :link ?v . ?n a :T{0} FILTER(isLiteral(?v))", i)), 2);
  }
  ASSERT_EQ(database_.admin().Fold(), absl::OkStatus());
  database_.Restart();
  ExpectAnswers();
  EXPECT_EQ(Count("?s ?p 'text'"), 20);
  EXPECT_EQ(database_.admin().Verify(), absl::OkStatus());
}

INSTANTIATE_TEST_SUITE_P(Shapes, WideSchema, ::testing::Values(Shape::kEmbedded, Shape::kThreeWorkers),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace diplo::testing
