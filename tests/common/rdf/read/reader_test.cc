#include "common/rdf/read/reader.h"

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>

#include "common/io/text_decoder.h"
#include "common/rdf/iri.h"
#include "tests/harness/quads.h"

namespace diplo::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using enum RdfFormat;

constexpr std::string_view kTrigSample = R"(@prefix : <http://e/> . # A dot. And a { brace.
:a.b :p 1.5, 1.e3, 01, "x. y", 'é😀'@de-CH, """two
lines. }""" ; :q [ :r ( 1 [] ) ], _:n.
:c :p 1.PREFIX x: <http://x/>
[] { x:a x:b x:c\.. x:a x:b _:n }
GRAPH :g { :a :b <c#d.e> . :a :b true }
@base <http://other/> .<s> <p> <o>.@prefix : <new#> . :s :p :o .
)";

std::string ErrorOf(std::string_view text, RdfFormat format) {
  return std::string(ParseQuads(text, format, "http://e/").status().message());
}

std::string RdfXml(std::string_view body, std::string_view doctype = "") {
  return fmt::format(
      "{}<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='http://e/'>{}</rdf:RDF>",
      doctype, body);
}

struct LenientResult {
  Rows quads;
  std::vector<uint64_t> lines;
};

LenientResult ParseLeniently(std::string_view text, RdfFormat format, size_t chunk_bytes = 1000) {
  LenientResult result;
  const auto note = [&](const Reject& reject) {
    result.lines.push_back(reject.position.line);
    return absl::OkStatus();
  };
  const auto quads = ParseQuads(text, format, "http://e/", {.on_reject = note, .chunk_bytes = chunk_bytes});
  EXPECT_TRUE(quads.ok()) << quads.status();
  result.quads = quads.value_or(Rows());
  return result;
}

TEST(Iri, ResolvesReferences) {
  EXPECT_EQ(ResolveIri("http://a/b/c/d?q#f", "../../../g?y"), "http://a/g?y");
  EXPECT_EQ(ResolveIri("http://a/b/c/d?q#f", ""), "http://a/b/c/d?q");
  EXPECT_EQ(ResolveIri("http://a", "g/./h/.."), "http://a/g/");
  EXPECT_EQ(ResolveIri("http://a/b", "x:./y"), "x:./y");
  EXPECT_EQ(FileIri("/a b/../c#d"), "file:///c%23d");
}

TEST(Reader, KeepsLiteralsAsWritten) {
  const auto quads = ParseQuads(R"(<x:s> <x:p> "+01"^^<x:int> .
<x:s>	<x:p> "\u00e9\n"@EN-gb <x:g>. # note
_:a.b <x:p> "s"^^<http://www.w3.org/2001/XMLSchema#string> .)",
                                kNQuads);
  ASSERT_TRUE(quads.ok()) << quads.status();
  EXPECT_EQ(Show(*quads),
            "<x:s> <x:p> \"+01\"^^<x:int> -\n<x:s> <x:p> \"é\n\"@EN-gb <x:g>\n_:d0_a.b <x:p> \"s\" -\n");
}

TEST(Reader, ChunksDoNotChangeTheResult) {
  const Rows whole = ParseQuads(kTrigSample, kTrig, "http://e/").value();
  EXPECT_EQ(whole.size(), 20u);
  for (size_t chunk_bytes = 1; chunk_bytes < kTrigSample.size(); ++chunk_bytes) {
    EXPECT_EQ(ParseQuads(kTrigSample, kTrig, "http://e/", {.chunk_bytes = chunk_bytes}).value(), whole)
        << chunk_bytes;
  }
}

TEST(Reader, DamagedTextGivesTheSameErrorInChunksOfAnySize) {
  std::mt19937 random(1);
  constexpr std::string_view kMarks = ".{}<>\"'\\#@[]()\n \xE9";
  for (int round = 0; round < 2000; ++round) {
    std::string text(kTrigSample);
    text[random() % text.size()] = kMarks[random() % kMarks.size()];
    const size_t chunk_bytes = 1 + random() % 60;
    SCOPED_TRACE(text);
    EXPECT_EQ(PositionOf(ParseQuads(text, kTrig, "http://e/", {.chunk_bytes = chunk_bytes}).status()),
              PositionOf(ParseQuads(text, kTrig, "http://e/").status()));
    EXPECT_EQ(ParseLeniently(text, kTrig, chunk_bytes).quads, ParseLeniently(text, kTrig).quads);
  }
}

TEST(Reader, ThreadsReportTheFirstError) {
  std::string text;
  for (int line = 1; line <= 5000; ++line)
    text += line < 3000 ? "<x:s> <x:p> <x:o> .\r\n" : "<x:s> <x:p> <x: o> .\r\n";
  for (const RdfFormat format : {kNTriples, kTurtle}) {
    QuadCollector a, b, c;
    QuadSink* const sinks[] = {&a, &b, &c};
    const absl::Status status =
        ReadDocument({"f", std::make_unique<StringSource>(text), format}, sinks, {.chunk_bytes = 100});
    EXPECT_EQ(status.message(), "f, line 3000, column 16: a space is not allowed in an IRI");
  }
}

TEST(Reader, BlankNodesSpanOneDocument) {
  const Row first = ParseQuads("_:b0 <x:p> [] .", kTurtle).value().at(0);
  const Row second = ParseQuads("_:b0 <x:p> [] .", kTurtle, "", {.first_document = 1}).value().at(0);
  EXPECT_EQ(Distinct({{first[0]}, {first[2]}, {second[0]}, {second[2]}}).size(), 4u);
}

TEST(Reader, ReadsTextAsPeopleSaveIt) {
  const std::u16string clean = u"# é\n<x:s> <x:p> '''😀\nb''' .\n";
  const Rows expected = ParseQuads("<x:s> <x:p> '😀\\nb' .", kTurtle).value();
  for (const std::u16string& text : {clean, u"\uFEFF" + clean}) {
    std::string little, big;
    for (const char16_t unit : text) {
      little += {static_cast<char>(unit), static_cast<char>(unit >> 8)};
      big += {static_cast<char>(unit >> 8), static_cast<char>(unit)};
    }
    EXPECT_EQ(ParseQuads(little, kTurtle).value(), expected);
    EXPECT_EQ(ParseQuads(big, kTurtle).value(), expected);
    EXPECT_THAT(ErrorOf(big + "x", kTurtle), HasSubstr("UTF-16"));
  }
  EXPECT_EQ(ParseQuads("\xEF\xBB\xBF<x:s> <x:p>\r\n'''😀\r\nb''' .", kTurtle).value(), expected);
  EXPECT_EQ(ParseQuads("# c\r<x:s> <x:p> '''😀\rb''' .", kTurtle).value(), expected);
  EXPECT_EQ(ParseQuads("\n<x:s> <x:p> '''\r\n''' .", kTurtle).value().at(0)[2].text, "\r\n");
  for (const RdfFormat format : {kNTriples, kTrig, kRdfXml})
    EXPECT_EQ(ParseQuads("", format).value(), Rows());
}

TEST(Reader, NamesTheLikelyEncoding) {
  EXPECT_THAT(ErrorOf("\n<x:s> <x:p> \"caf\xE9\" .\n", kNTriples),
              AllOf(HasSubstr("line 2, column 17"), HasSubstr("Windows-1252")));
  EXPECT_THAT(ErrorOf(RdfXml("<T p='caf\xE9 au lait'/>"), kRdfXml), HasSubstr("Windows-1252"));
  EXPECT_THAT(std::string(ReadText(std::make_unique<StringSource>("a\n\xE9"), "q").status().message()),
              HasSubstr("q, line 2"));
}

TEST(Reader, RefusesDeepNesting) {
  EXPECT_THAT(ErrorOf("<s> <p> " + std::string(100000, '('), kTurtle), HasSubstr("nested more than"));
  std::string elements;
  for (int i = 0; i < 100000; ++i) elements += "<a>";
  EXPECT_THAT(ErrorOf(RdfXml(elements), kRdfXml), HasSubstr("nested more than"));
}

TEST(Reader, LenientSkipsWholeStatements) {
  const LenientResult turtle =
      ParseLeniently("<a> <b> 1, <c d> .\n<a> <b> \"open .\n<a> <b> 2 .\nx:a <b> 3 .", kTurtle);
  EXPECT_THAT(turtle.lines, ElementsAre(1, 2, 4));
  ASSERT_EQ(turtle.quads.size(), 1u);
  EXPECT_EQ(turtle.quads[0][2].text, "2");
  EXPECT_EQ(ParseLeniently("<g h> { <a> <b> 1 . }\n<g> { <a> <b> 2 }", kTrig).quads.size(), 1u);
  EXPECT_THAT(ParseLeniently("bad\r<x:a> <x:b> <x:c> .\r<a> <b> <c> .", kNTriples).lines, ElementsAre(1, 3));
  const LenientResult xml = ParseLeniently(RdfXml("<T rdf:about='a b'><p>1</p></T>\n<T/>"), kRdfXml);
  EXPECT_THAT(xml.lines, ElementsAre(1));
  EXPECT_EQ(xml.quads.size(), 1u);
}

TEST(Reader, GuessesTheFormat) {
  EXPECT_EQ(GuessRdfFormat("<x:s> <x:p> \"o\"^^<x:t> .\n<x:s> <x:p> \"o\"@en <x:g> ."), kNQuads);
  EXPECT_EQ(GuessRdfFormat(kTrigSample), kTrig);
  EXPECT_EQ(GuessRdfFormat(RdfXml("")), kRdfXml);
  EXPECT_EQ(RdfFormatOfFile("A.TTL.Gz"), kTurtle);
  EXPECT_TRUE(LooksLikeRdf(kTrigSample));
  EXPECT_TRUE(LooksLikeRdf("PREFIX a: <x:> BASE <x:> a:b a:c a:d ."));
  EXPECT_FALSE(LooksLikeRdf("PREFIX a: <x:> SELECT * {}"));
  EXPECT_FALSE(LooksLikeRdf("# Read me\nThis folder holds data."));
}

TEST(RdfXml, ExpandsInternalEntities) {
  const auto quads =
      ParseQuads(RdfXml("<rdf:Description rdf:about='&e;s?a&amp;b'><p>&t;&t;</p></rdf:Description>",
                        "<!DOCTYPE r [<!ENTITY e 'http://e/'><!ENTITY t '&e;&lt;'>]>"),
                 kRdfXml);
  ASSERT_TRUE(quads.ok()) << quads.status();
  EXPECT_EQ(Show(*quads), "<http://e/s?a&b> <http://e/p> \"http://e/<http://e/<\" -\n");
}

TEST(RdfXml, ReadsALineBreakInCdataAsLf) {
  EXPECT_EQ(ParseQuads(RdfXml("<T><p><![CDATA[a\r\nb]]></p></T>"), kRdfXml).value().at(1)[2].text, "a\nb");
}

TEST(RdfXml, RefusesExternalAndExplodingEntities) {
  const std::string body = "<T><p>&e9;</p></T>";
  EXPECT_THAT(ErrorOf(RdfXml(body, "<!DOCTYPE r [<!ENTITY e9 SYSTEM 'other.txt'>]>"), kRdfXml),
              HasSubstr("is external"));
  EXPECT_THAT(ErrorOf(RdfXml("", "<!DOCTYPE r [<!ENTITY % p SYSTEM 'other.dtd'> %p;]>"), kRdfXml),
              HasSubstr("is external"));
  EXPECT_TRUE(ParseQuads(RdfXml("<T/>", "<!DOCTYPE r SYSTEM 'other.dtd'>"), kRdfXml).ok());
  std::string doctype = "<!DOCTYPE r [<!ENTITY e0 'text'>";
  for (int i = 1; i <= 9; ++i)
    doctype += fmt::format("<!ENTITY e{0} '{1}{1}{1}{1}{1}{1}{1}{1}'>", i, fmt::format("&e{};", i - 1));
  EXPECT_THAT(ErrorOf(RdfXml(body, doctype + "]>"), kRdfXml), HasSubstr("entities expand"));
  EXPECT_THAT(ErrorOf(RdfXml("<T rdf:about='&e9;'/>", doctype + "]>"), kRdfXml),
              HasSubstr("entities expand"));
}

TEST(RdfXml, ReadsADeclaredEncodingAndRefusesACutDocument) {
  const std::string text = RdfXml("<T><p>caf\xE9</p></T>", "<?xml version='1.0' encoding='ISO-8859-1'?>");
  EXPECT_EQ(ParseQuads(text, kRdfXml).value().at(1)[2].text, "café");
  for (size_t size = 1; size < text.size(); ++size)
    EXPECT_FALSE(ParseQuads(text.substr(0, size), kRdfXml).ok()) << size;
}

}  // namespace
}  // namespace diplo::testing
