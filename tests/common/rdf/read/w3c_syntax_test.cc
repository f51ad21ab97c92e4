// The W3C suites of the five RDF syntaxes.
#include <gtest/gtest.h>

#include "common/rdf/iri.h"
#include "tests/harness/manifest.h"

namespace diplo::testing {
namespace {

void RunSuite(const std::string& folder, RdfFormat format, size_t expected_tests) {
  DIPLO_OUTSIDE_DATA_OR_SKIP(path, "rdf-tests/rdf/rdf11/" + folder);
  const Resource manifest = ReadManifest(path + "/manifest.ttl");
  const std::vector<Resource> tests = ManifestEntries(manifest);
  EXPECT_EQ(tests.size(), expected_tests);
  for (const Resource& test : tests) {
    const std::string input = test.Get(kMf, "action").text();
    const std::string base =
        manifest.Get(kMf, "assumedTestBase").text() + input.substr(FileIri(path).size() + 1);
    // With chunks of one byte, each statement is parsed apart from the others.
    for (const size_t chunk_bytes : {ReadOptions().chunk_bytes, size_t{1}}) {
      SCOPED_TRACE(input + " in chunks of " + std::to_string(chunk_bytes));
      const absl::StatusOr<Rows> quads =
          ParseQuads(FileContents(PathOfFileIri(input)), format, base, {.chunk_bytes = chunk_bytes});
      EXPECT_EQ(quads.ok(), test.Type().find("Negative") == std::string::npos) << quads.status();
      const Resource result = test.Get(kMf, "result");
      if (!quads.ok() || !result.exists()) continue;
      const absl::StatusOr<Rows> expected =
          ParseQuads(FileContents(PathOfFileIri(result.text())), RdfFormat::kNQuads);
      ASSERT_TRUE(expected.ok()) << expected.status();
      EXPECT_TRUE(Isomorphic(Distinct(*quads), Distinct(*expected))) << Show(*quads) << "is not\n"
                                                                     << Show(*expected);
    }
  }
}

TEST(W3cRdfSyntax, NTriples) { RunSuite("rdf-n-triples", RdfFormat::kNTriples, 70); }
TEST(W3cRdfSyntax, NQuads) { RunSuite("rdf-n-quads", RdfFormat::kNQuads, 87); }
TEST(W3cRdfSyntax, Turtle) { RunSuite("rdf-turtle", RdfFormat::kTurtle, 313); }
TEST(W3cRdfSyntax, Trig) { RunSuite("rdf-trig", RdfFormat::kTrig, 356); }
TEST(W3cRdfSyntax, RdfXml) { RunSuite("rdf-xml", RdfFormat::kRdfXml, 166); }

}  // namespace
}  // namespace diplo::testing
