// RDF/XML, XML documents, and SPARQL results in XML and JSON.
#include "common/base/status_macros.h"
#include "common/rdf/read/result_reader.h"
#include "master/xml/features.h"
#include "tests/fuzz/round_trip.h"
#include "tests/fuzz/target.h"

namespace diplo::fuzz {
namespace {

absl::Status CheckRdf(std::string_view text) {
  const auto skip = [](const Reject&) { return absl::OkStatus(); };
  const absl::StatusOr<testing::Rows> quads =
      testing::ParseQuads(text, RdfFormat::kRdfXml, "http://example.org/a",
                          text.size() % 2 == 0 ? ReadOptions{skip} : ReadOptions{});
  if (!quads.ok() || quads->empty()) return absl::OkStatus();
  return CheckRoundTrip(*quads, text.size() % 4 < 2 ? RdfFormat::kRdfXml : RdfFormat::kNTriples);
}

absl::Status CheckDocument(std::string_view text) {
  const absl::StatusOr<xml::Tree> tree = xml::ParseTree(text, "document");
  if (!tree.ok()) return absl::OkStatus();
  for (auto& [key, ids] : xml::FeaturesOf(**tree).nodes) {
    std::sort(ids.begin(), ids.end());
    RETURN_IF_ERROR(Require(xml::UnpackIds(xml::PackIds(ids)) == ids, "packed ids unpack the same"));
  }
  return Require(xml::XmlOf(xmlDocGetRootElement(tree->get())).starts_with('<'), "a document has a root");
}

absl::Status CheckResults(std::string_view text, ResultFormat format) {
  const auto read = format == ResultFormat::kJson ? ReadJsonResults : ReadXmlResults;
  const absl::StatusOr<ResultSet> results = read(text);
  if (!results.ok() || results->boolean) return absl::OkStatus();
  // Writers take the names of variables and the labels of blank nodes to be good.
  std::vector<std::string> variables;
  while (variables.size() < results->variables.size())
    variables.push_back("v" + std::to_string(variables.size()));
  testing::Rows rows = results->rows;
  for (testing::Row& row : rows) {
    RETURN_IF_ERROR(Require(row.size() == variables.size(), "a row has a term for each variable"));
    for (Term& term : row) {
      if (term.kind == TermKind::kBlank) term.text = "b";
    }
  }
  StringSink written;
  RETURN_IF_ERROR(WriteRows(rows, *NewSelectWriter(format, variables, written)));
  ASSIGN_OR_RETURN(const ResultSet again, read(written.text()));
  return Require(again.rows == rows, "written results read back the same");
}

absl::Status RunXml(std::string_view text) {
  if (text.starts_with('{')) return CheckResults(text, ResultFormat::kJson);
  if (text.find("<sparql") != text.npos) return CheckResults(text, ResultFormat::kXml);
  return text.find("rdf-syntax") != text.npos ? CheckRdf(text) : CheckDocument(text);
}

std::vector<std::string> XmlSeeds() {
  const std::string doctype = R"(<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE d [<!ENTITY e "urn:e:">
<!ENTITY % p "<!ENTITY t '<q>&e;&#233;</q>'>"> %p; <!ATTLIST q d CDATA "1">]>)";
  const std::string root = R"(<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="urn:e:">)";
  return {
      doctype + root +
          R"(<T r:about="&e;s" xml:lang="en"><p r:ID="i">x<![CDATA[<y>]]></p><r:li r:nodeID="n."/>
<p r:parseType="Literal">&t;<!--c--><?pi d?><n:b xmlns:n="urn:n" n:k="&lt;"/></p></T></r:RDF>)",
      root +
          R"(<r:Description xml:base="../b/" r:ID="a" r:type="T"><p r:datatype="urn:t">1</p><p r:resource="#o"/>
<p r:parseType="Collection"><T/><T r:about=""/></p><p r:parseType="Resource"><q><T/></q></p></r:Description></r:RDF>)",
      doctype + R"(<d xmlns:n="urn:n" n:k="12">one &t; two<n:b>-1e3<![CDATA[ ]]></n:b><!--c--></d>)",
      R"(<sparql xmlns="http://www.w3.org/2005/sparql-results#"><head><variable name="a"/><variable name="b"/></head>
<results><result><binding name="a"><uri>urn:a</uri></binding><binding name="b"><literal xml:lang="en">x</literal>
</binding></result><result><binding name="b"><literal datatype="urn:t">1</literal></binding><binding name="a">
<bnode>n</bnode></binding></result></results></sparql>)",
      "<sparql><boolean>true</boolean></sparql>",
      R"({"head": {"vars": ["a", "b"]}, "results": {"bindings": [{"a": {"type": "uri", "value": "urn:a"},
"b": {"type": "literal", "value": "\u00e9\"", "xml:lang": "en"}}, {"a": {"type": "bnode", "value": "n"},
"b": {"type": "typed-literal", "value": "1", "datatype": "urn:t"}}, {}]}})",
      R"({"boolean": false})",
  };
}

}  // namespace

const Target kXml{"xml", RunXml, XmlSeeds};

}  // namespace diplo::fuzz
