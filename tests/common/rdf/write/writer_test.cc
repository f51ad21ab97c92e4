#include "common/rdf/write/writer.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "common/base/status_macros.h"
#include "common/rdf/read/result_reader.h"
#include "common/rdf/read/source_list.h"
#include "common/rdf/vocabulary.h"
#include "tests/harness/manifest.h"

namespace diplo::testing {
namespace {

using ::testing::HasSubstr;
using enum RdfFormat;

// Gives the rows to two consumers in turn, a few at a time.
absl::Status WriteAll(const Rows& rows, Writer& writer) {
  const std::unique_ptr<RowConsumer> consumers[] = {writer.NewConsumer(), writer.NewConsumer()};
  for (size_t begin = 0; begin < rows.size(); begin += 3) {
    const size_t count = std::min<size_t>(3, rows.size() - begin);
    std::vector<TermView> cells;
    for (size_t column = 0; column < rows[0].size(); ++column) {
      for (size_t row = 0; row < count; ++row) cells.push_back(rows[begin + row][column].view());
    }
    consumers[begin % 2]->Consume({count, rows[0].size(), cells.data()});
    RETURN_IF_ERROR(consumers[begin % 2]->Deliver());
  }
  return writer.Finish();
}

std::string Results(ResultFormat format, const std::vector<std::string>& variables, const Rows& rows) {
  StringSink sink;
  const absl::Status status = WriteAll(rows, *NewSelectWriter(format, variables, sink));
  return status.ok() ? sink.text() : std::string(status.message());
}

absl::StatusOr<Rows> RoundTrip(const Rows& quads, RdfFormat format) {
  StringSink sink;
  RETURN_IF_ERROR(WriteAll(quads, *NewRdfWriter(format, sink)));
  return ParseQuads(sink.text(), format);
}

Term String(std::string text) { return {TermKind::kString, std::move(text), {}}; }

// Puts each special character at each place of strings of many lengths.
Rows AwkwardRows() {
  Rows rows = {{{}, {}}, {{TermKind::kBlank, "b", ""}, {TermKind::kLangString, "", "en-GB"}}};
  for (const std::string special : {"\"", "\\", "\n", "\r", "\t", "<", "&", "é", "\uFFFD"}) {
    for (const size_t size : {0, 6, 7, 8, 15, 16, 33}) {
      for (size_t at = 0; at <= size; ++at) {
        rows.push_back({Term::Iri("http://e/é?a&b"),
                        {TermKind::kTyped, std::string(size, 'x').insert(at, special), "x:t"}});
      }
    }
  }
  return rows;
}

TEST(ResultWriters, JsonAndXmlReadBack) {
  const std::vector<std::string> variables = {"a", std::string(100, 'b')};
  for (const Rows& rows : {AwkwardRows(), Rows()}) {
    for (const auto& results : {ReadJsonResults(Results(ResultFormat::kJson, variables, rows)),
                                ReadXmlResults(Results(ResultFormat::kXml, variables, rows))}) {
      ASSERT_TRUE(results.ok()) << results.status();
      EXPECT_EQ(results->variables, variables);
      EXPECT_EQ(results->rows, rows);
    }
  }
}

TEST(ResultWriters, Ask) {
  for (const bool answer : {false, true}) {
    StringSink json, xml;
    EXPECT_TRUE(WriteAll(Rows(answer), *NewAskWriter(ResultFormat::kJson, json)).ok());
    EXPECT_TRUE(WriteAll(Rows(answer), *NewAskWriter(ResultFormat::kXml, xml)).ok());
    EXPECT_EQ(ReadJsonResults(json.text()).value().boolean, answer);
    EXPECT_EQ(ReadXmlResults(xml.text()).value().boolean, answer);
  }
}

TEST(ResultWriters, CsvTsvAndTable) {
  const Rows rows = {{String("a,\"\t"), {}},
                     {String("日本"), {TermKind::kTyped, "01", std::string(kXsdInteger)}}};
  EXPECT_EQ(Results(ResultFormat::kCsv, {"x", "y"}, rows), "x,y\r\n\"a,\"\"\t\",\r\n日本,01\r\n");
  EXPECT_EQ(Results(ResultFormat::kTsv, {"x", "y"}, rows),
            "?x\t?y\n\"a,\\\"\\t\"\t\n\"日本\"\t\"01\"^^<http://www.w3.org/2001/XMLSchema#integer>\n");
  EXPECT_EQ(Results(ResultFormat::kTable, {"x", "y"}, rows),
            "x        | y\n---------+---\n\"a,\\\"\\t\" | \n\"日本\"   | 01\n(2 rows)\n");
}

TEST(ResultReaders, RefuseACutDocument) {
  const std::string json = Results(ResultFormat::kJson, {"x"}, {{String("a")}});
  const std::string xml = Results(ResultFormat::kXml, {"x"}, {{String("a")}});
  for (size_t size = 0; size + 1 < json.size(); ++size)
    EXPECT_FALSE(ReadJsonResults(json.substr(0, size)).ok());
  for (size_t size = 0; size + 1 < xml.size(); ++size) EXPECT_FALSE(ReadXmlResults(xml.substr(0, size)).ok());
}

TEST(RdfWriters, EachFormatReadsBack) {
  Rows quads =
      ParseQuads("_:1 a <x:T> ; <x:p> _:1, [], '', ''@en . <x:s> <http://e/a.1é> 1 .", kTurtle).value();
  for (const Row& row : AwkwardRows()) {
    if (row[0].kind != TermKind::kNone) quads.push_back({row[0], Term::Iri("x:p"), row[1], {}});
  }
  for (const RdfFormat format : {kNTriples, kTurtle, kRdfXml}) {
    EXPECT_TRUE(Isomorphic(RoundTrip(quads, format).value(), quads)) << TitleOf(format);
  }
  for (size_t i = 0; i < quads.size(); i += 2) quads[i][3] = i % 4 == 0 ? Term::Iri("x:g") : quads[0][0];
  for (const RdfFormat format : {kNQuads, kTrig}) {
    EXPECT_TRUE(Isomorphic(RoundTrip(quads, format).value(), quads)) << TitleOf(format);
  }
}

TEST(Writers, RefuseWhatTheFormatCannotHold) {
  const auto error = [](std::string_view text, RdfFormat format) {
    return std::string(RoundTrip(ParseQuads(text, kNQuads).value(), format).status().message());
  };
  EXPECT_THAT(error("<x:s> <x:p> <x:o> <x:g> .", kTurtle), HasSubstr("cannot hold the named graph <x:g>"));
  EXPECT_THAT(error("<x:s> <http://e/1> <x:o> .", kRdfXml), HasSubstr("cannot hold the predicate"));
  EXPECT_THAT(Results(ResultFormat::kXml, {"x"}, {{String("\1")}}), HasSubstr("U+0001"));
}

TEST(RealData, HasItsCountsAndReadsBack) {
  DIPLO_OUTSIDE_DATA_OR_SKIP(folder, "real-data");
  const std::tuple<std::string, size_t, size_t> files[] = {
      {"stw-9.16.ttl.zst", 116333, 0},    {"schemaorg-30.0.nq.zst", 17949, 0},
      {"om-2.0.rdf.zst", 28505, 0},       {"wikidata-Q1.ttl.zst", 9533, 0},
      {"nanopubs-fip.trig.zst", 2431, 0}, {"dbpedia-lobid-links.nt.zst", 7011, 1},
      {"dbpedia-infobox-de.nt", 95, 0}};
  for (const auto& [name, distinct, bad] : files) {
    SCOPED_TRACE(name);
    const auto sources = SourceList::Open({folder + "/" + name}, {}).value();
    QuadCollector collector;
    QuadSink* const sinks[] = {&collector};
    size_t rejects = 0;
    const auto count = [&](const Reject&) {
      ++rejects;
      return absl::OkStatus();
    };
    ASSERT_EQ(ReadDocuments([&] { return sources->Next(); }, sinks, {.on_reject = count}), absl::OkStatus());
    const Rows quads = Distinct(collector.quads);
    EXPECT_EQ(quads.size(), distinct);
    EXPECT_EQ(rejects, bad);
    // The process tests compare the larger files, through a database.
    if (quads.size() < 10000) {
      EXPECT_TRUE(Isomorphic(RoundTrip(quads, kTrig).value(), quads));
    }
  }
}

}  // namespace
}  // namespace diplo::testing
