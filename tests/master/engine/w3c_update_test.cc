// Every test of the W3C suite of SPARQL 1.1 Update.
#include <gtest/gtest.h>

#include "common/base/status_macros.h"
#include "master/sparql/update.h"
#include "tests/harness/layouts.h"
#include "tests/harness/manifest.h"
#include "tests/harness/test_database.h"

namespace diplo::testing {
namespace {

constexpr std::string_view kManifest = "rdf-tests/sparql/sparql11/manifest-sparql11-update.ttl";
constexpr std::string_view kUt = "http://www.w3.org/2009/sparql/tests/test-update#";
constexpr std::string_view kRdfs = "http://www.w3.org/2000/01/rdf-schema#";

std::string ContentsOf(const Resource& file) { return FileContents(PathOfFileIri(file.text())); }

// The quads of each file of a dataset.
std::vector<Rows> QuadsOfFiles(const Resource& dataset) {
  std::vector<Rows> files;
  const auto add = [&](const Resource& file, const Term& graph) {
    for (Row& quad :
         files.emplace_back(ParseQuads(ContentsOf(file), RdfFormat::kTurtle, file.text()).value()))
      quad[3] = graph;
  };
  for (const Resource& file : dataset.All(kUt, "data")) add(file, {});
  for (const Resource& graph : dataset.All(kUt, "graphData")) {
    add(graph.Get(kUt, "graph"), Term::Iri(graph.Get(kRdfs, "label").text()));
  }
  return files;
}

// Each file has blank nodes of its own.
Rows Merged(std::vector<Rows> files) {
  Rows quads;
  for (size_t file = 0; file < files.size(); ++file) {
    for (Row& quad : files[file]) {
      for (Term& term : quad) {
        if (term.kind == TermKind::kBlank) term.text += "_" + std::to_string(file);
      }
      quads.push_back(quad);
    }
  }
  return Distinct(quads);
}

void Evaluate(const Resource& entry, Shape shape) {
  const Resource action = entry.Get(kMf, "action");
  const Resource request = action.Get(kUt, "request");
  SCOPED_TRACE(entry.text() + "\n" + ContentsOf(request));
  TestDatabase database(shape, shape == Shape::kEmbedded ? Config() : NextLayout());
  for (const Rows& file : QuadsOfFiles(action))
    ASSERT_EQ(database.LoadQuads(file).status(), absl::OkStatus());
  for (const Resource& graph : action.All(kUt, "graphData")) {
    ASSERT_EQ(database.Update("CREATE SILENT GRAPH <" + graph.Get(kRdfs, "label").text() + ">"),
              absl::OkStatus());
  }
  ASSERT_EQ(database.database().Update(ContentsOf(request), {.base = request.text()}).status(),
            absl::OkStatus());
  const Rows expected = Merged(QuadsOfFiles(entry.Get(kMf, "result")));
  const Rows actual = database.Dump().value();
  EXPECT_TRUE(Isomorphic(actual, expected)) << "got\n" << Show(actual) << "expected\n" << Show(expected);
  EXPECT_EQ(database.admin().Verify(), absl::OkStatus());
}

class W3cUpdate : public ::testing::TestWithParam<Shape> {};

TEST_P(W3cUpdate, Evaluates) {
  DIPLO_OUTSIDE_DATA_OR_SKIP(path, kManifest);
  int count = 0;
  for (const Resource& entry : ManifestEntries(ReadManifest(path))) {
    if (entry.Type() != "UpdateEvaluationTest") continue;
    Evaluate(entry, GetParam());
    ++count;
  }
  EXPECT_EQ(count, 94);
}

INSTANTIATE_TEST_SUITE_P(Shapes, W3cUpdate, ::testing::Values(Shape::kEmbedded, Shape::kThreeWorkers),
                         ::testing::PrintToStringParamName());

TEST(W3cSparqlSyntax, UpdatesParseOrFailAsListed) {
  DIPLO_OUTSIDE_DATA_OR_SKIP(path, kManifest);
  int count = 0;
  for (const Resource& entry : ManifestEntries(ReadManifest(path))) {
    if (entry.Type().find("Syntax") == std::string::npos) continue;
    const Resource request = entry.Get(kMf, "action");
    const absl::Status status = sparql::ParseUpdate(ContentsOf(request), request.text()).status();
    EXPECT_TRUE(entry.Type().starts_with("Positive") ? status.ok() : absl::IsInvalidArgument(status))
        << entry.text() << "\n"
        << ContentsOf(request) << status;
    ++count;
  }
  EXPECT_EQ(count, 42 + 21);
}

}  // namespace
}  // namespace diplo::testing
