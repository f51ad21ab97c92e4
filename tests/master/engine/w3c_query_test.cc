// Every evaluation test of the W3C suites of SPARQL 1.0, of SPARQL 1.1 Query and of the result formats.
// Their syntax tests run in sparql/parser_test.cc.
#include <gtest/gtest.h>

#include <algorithm>
#include <set>

#include "absl/strings/ascii.h"
#include "common/base/status_macros.h"
#include "common/rdf/write/writer.h"
#include "master/sparql/parser.h"
#include "tests/harness/layouts.h"
#include "tests/harness/manifest.h"
#include "tests/harness/test_database.h"
#include "tests/harness/w3c_results.h"

namespace diplo::testing {
namespace {

constexpr std::string_view kSuites = "rdf-tests/sparql";

// Empty without the outside data.
std::vector<Resource> Entries() {
  std::vector<Resource> entries;
  const std::optional<std::string> folder = OutsideData(kSuites);
  if (!folder) return entries;
  for (const char* manifest : {"/sparql10/manifest.ttl", "/sparql11/manifest-sparql11-query.ttl",
                               "/sparql11/manifest-sparql11-results.ttl"}) {
    for (const Resource& entry : ManifestEntries(ReadManifest(*folder + manifest))) {
      if (entry.Type().find("Syntax") == std::string::npos) entries.push_back(entry);
    }
  }
  return entries;
}

std::string TextOf(const std::string& iri) { return FileContents(PathOfFileIri(iri)); }

TEST(W3cQuerySuites, ListEveryEvaluation) {
  DIPLO_OUTSIDE_DATA_OR_SKIP(folder, kSuites);
  EXPECT_EQ(Entries().size(), 283u + 225 + 10);
}

struct Evaluation {
  Shape shape;
  std::optional<Resource> entry;  // Absent without the outside data.
};

// The folder and the local name of the entry, such as "bind_bind01".
std::string NameOf(const Evaluation& evaluation) {
  if (!evaluation.entry) return "All";
  const std::string& iri = evaluation.entry->text();
  const size_t file = iri.rfind('/');
  const size_t folder = iri.rfind('/', file - 1) + 1;
  const size_t suite = iri.rfind('/', folder - 2) + 1;
  std::string name = iri.substr(suite, file - suite) + "_" + iri.substr(iri.rfind('#') + 1);
  std::replace_if(name.begin(), name.end(), [](char c) { return !absl::ascii_isalnum(c); }, '_');
  return name;
}

void PrintTo(const Evaluation& evaluation, std::ostream* out) { *out << NameOf(evaluation); }

std::vector<Evaluation> Evaluations(Shape shape) {
  std::vector<Evaluation> evaluations;
  for (const Resource& entry : Entries()) evaluations.push_back({shape, entry});
  if (evaluations.empty()) evaluations.push_back({shape, std::nullopt});
  return evaluations;
}

// The IRI of each file, and whether it goes to a graph of that name.
using Files = std::set<std::pair<std::string, bool>>;

Files FilesOf(const Resource& action, const sparql::Query& query) {
  Files files;
  for (const Resource& file : action.All(kQt, "data")) files.emplace(file.text(), false);
  for (const Resource& file : action.All(kQt, "graphData")) files.emplace(file.text(), true);
  if (query.dataset) {
    for (const std::string& iri : query.dataset->default_graphs) files.emplace(iri, true);
    for (const std::string& iri : query.dataset->named_graphs) files.emplace(iri, true);
  }
  return files;
}

// Spelling is free for numbers that a query computes, and for a stored one that this result respells.
bool ComparesNumbersByValue(const sparql::Query& query, const std::string& result) {
  const auto& elements = query.select.where.elements;
  return !query.select.bindings.empty() || result.ends_with("csvtsv03.tsv") ||
         std::any_of(elements.begin(), elements.end(), [](const sparql::Element& element) {
           return std::holds_alternative<sparql::Bind>(element.value);
         });
}

// Runs the query through the writer of the format that `result` has, and reads back what it wrote.
absl::StatusOr<ResultSet> RunThroughWriter(PreparedQuery& query, const std::string& result) {
  const ResultFormat format = result.ends_with(".csv")   ? ResultFormat::kCsv
                              : result.ends_with(".tsv") ? ResultFormat::kTsv
                              : result.ends_with(".srx") ? ResultFormat::kXml
                                                         : ResultFormat::kJson;
  StringSink sink;
  const std::unique_ptr<Writer> writer = query.form() == sparql::QueryForm::kAsk
                                             ? NewAskWriter(format, sink)
                                             : NewSelectWriter(format, query.variables(), sink);
  RETURN_IF_ERROR(query.Run(*writer));
  RETURN_IF_ERROR(writer->Finish());
  return ParseResults(sink.text(), format);
}

absl::StatusOr<Rows> RunToGraph(PreparedQuery& query) {
  StringSink sink;
  const std::unique_ptr<Writer> writer = NewRdfWriter(RdfFormat::kNTriples, sink);
  RETURN_IF_ERROR(query.Run(*writer));
  RETURN_IF_ERROR(writer->Finish());
  return ParseQuads(sink.text(), RdfFormat::kNTriples);
}

class W3cQuery : public ::testing::TestWithParam<Evaluation> {
 public:
  static void TearDownTestSuite() { database_.reset(); }

 protected:
  // Keeps the database of the test before if that had the same files.
  static absl::Status Provide(Shape shape, const Files& files) {
    if (database_ && files == files_) return absl::OkStatus();
    database_.reset();
    auto database =
        std::make_unique<TestDatabase>(shape, shape == Shape::kEmbedded ? Config() : NextLayout());
    for (const auto& [iri, named] : files) {
      ASSIGN_OR_RETURN(Rows quads, ParseQuads(TextOf(iri), RdfFormatOfFile(iri).value(), iri));
      for (Row& quad : quads) quad[3] = named ? Term::Iri(iri) : Term();
      RETURN_IF_ERROR(database->LoadQuads(quads).status());
    }
    database_ = std::move(database);
    files_ = files;
    return absl::OkStatus();
  }

  static inline std::unique_ptr<TestDatabase> database_;
  static inline Files files_;
};

TEST_P(W3cQuery, Evaluates) {
  DIPLO_OUTSIDE_DATA_OR_SKIP(folder, kSuites);
  const Resource& entry = *GetParam().entry;
  const Resource action = entry.Get(kMf, "action");
  const std::string iri = action.Get(kQt, "query").text();
  const std::string result = entry.Get(kMf, "result").text();
  const std::string text = TextOf(iri);
  const absl::StatusOr<sparql::Query> parsed = sparql::ParseQuery(text, iri);
  ASSERT_EQ(parsed.status(), absl::OkStatus());
  ASSERT_EQ(Provide(GetParam().shape, FilesOf(action, *parsed)), absl::OkStatus());
  const auto query = database_->database().Prepare(text, {.base = iri});
  ASSERT_EQ(query.status(), absl::OkStatus()) << text;
  SCOPED_TRACE(iri + "\n" + text + "\n" + (*query)->Explain());

  if (parsed->form == sparql::QueryForm::kConstruct) {
    const absl::StatusOr<Rows> graph = RunToGraph(**query);
    ASSERT_EQ(graph.status(), absl::OkStatus());
    const Rows expected =
        Distinct(ParseQuads(TextOf(result), RdfFormatOfFile(result).value(), result).value());
    EXPECT_TRUE(Isomorphic(*graph, expected)) << "got\n" << Show(*graph) << "expected\n" << Show(expected);
    return;
  }
  const absl::StatusOr<ResultSet> actual = RunThroughWriter(**query, result);
  const absl::StatusOr<ResultSet> expected = ReadExpectedResults(PathOfFileIri(result));
  ASSERT_EQ(actual.status(), absl::OkStatus());
  ASSERT_EQ(expected.status(), absl::OkStatus());
  EXPECT_TRUE(SameResults(*actual, *expected, *parsed,
                          {.numbers_by_value = ComparesNumbersByValue(*parsed, result),
                           .cardinality = entry.Get(kMf, "resultCardinality").exists()}));
}

std::string TestName(const ::testing::TestParamInfo<Evaluation>& info) { return NameOf(info.param); }

INSTANTIATE_TEST_SUITE_P(Embedded, W3cQuery, ::testing::ValuesIn(Evaluations(Shape::kEmbedded)), TestName);
INSTANTIATE_TEST_SUITE_P(ThreeWorkers, W3cQuery, ::testing::ValuesIn(Evaluations(Shape::kThreeWorkers)),
                         TestName);

}  // namespace
}  // namespace diplo::testing
