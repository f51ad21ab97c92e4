#include "common/rdf/read/foreign_format.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string>

#include "absl/strings/ascii.h"

namespace diplo {
namespace {

using ForeignKind = ForeignFormat::Kind;

constexpr std::string_view kWhiteSpace = " \t\r\n";

struct ForeignSigns {
  ForeignFormat format;
  std::array<std::string_view, 3> extensions;
  std::array<std::string_view, 2> starts;
};

constexpr ForeignFormat kJsonLd{"JSON-LD"};
constexpr ForeignFormat kOwlXml{"OWL/XML"};
constexpr ForeignFormat kTrix{"TriX"};
constexpr ForeignFormat kRdfJson{"RDF/JSON"};
constexpr ForeignFormat kManchester{"OWL in Manchester syntax"};
constexpr ForeignFormat kHtml{"HTML", ForeignKind::kOther};

constexpr ForeignSigns kForeignSigns[] = {
    {kJsonLd, {"jsonld", "json-ld", "ndjsonld"}, {}},
    {kOwlXml, {"owx"}, {}},
    {kTrix, {"trix"}, {}},
    {kRdfJson, {"rj"}, {}},
    {kManchester, {"omn"}, {}},
    {{"OWL in functional syntax"}, {"ofn"}, {"Prefix(", "Ontology("}},
    {{"YAML-LD"}, {"yamlld"}, {}},
    {{"HexTuples"}, {"hext"}, {}},
    {{"HDT"}, {"hdt"}, {"$HDT"}},
    {{"Jelly"}, {"jelly"}, {}},
    {{"binary RDF"}, {"brf", "trdf", "rpb"}, {}},
    {{"7-Zip", ForeignKind::kPacking}, {"7z"}, {"7z\xBC\xAF\x27\x1C"}},
    {{"RAR", ForeignKind::kPacking}, {"rar"}, {"Rar!\x1A\x07"}},
    {{"LZ4", ForeignKind::kPacking}, {"lz4"}, {"\x04\x22\x4D\x18"}},
    {{"lzip", ForeignKind::kPacking}, {"lz"}, {"LZIP\x01"}},
    {{"LZMA", ForeignKind::kPacking}, {"lzma"}, {}},
    {{"LZO", ForeignKind::kPacking}, {"lzo"}, {"\x89LZO"}},
    {{"Brotli", ForeignKind::kPacking}, {"br"}, {}},
    {{"Unix compress", ForeignKind::kPacking}, {"z"}, {"\x1F\x9D"}},
};

bool Mentions(std::string_view text, std::string_view part) { return text.find(part) != text.npos; }

std::string_view AfterWhiteSpace(std::string_view text) {
  return text.substr(std::min(text.find_first_not_of(kWhiteSpace), text.size()));
}

// Empty if `mark` is missing.
std::string_view AfterMark(std::string_view text, std::string_view mark) {
  const size_t at = text.find(mark);
  return at == text.npos ? "" : AfterWhiteSpace(text.substr(at + mark.size()));
}

// Passes over the XML declaration, comments, the DOCTYPE and the declarations in it.
std::string_view AtRootElement(std::string_view text) {
  while (text.starts_with("<?") || text.starts_with("<!") || text.starts_with(']')) {
    const size_t stop = text.find_first_of("[>");
    const bool has_subset = text.starts_with("<!DOCTYPE") && stop != text.npos && text[stop] == '[';
    text = AfterMark(text, text.starts_with("<!--") ? "-->" : has_subset ? "[" : ">");
  }
  return text;
}

std::optional<ForeignFormat> ForeignMarkup(std::string_view text) {
  const std::string_view root = AtRootElement(text);
  if (!root.starts_with('<')) return std::nullopt;
  const std::string_view tag = root.substr(0, root.find('>'));
  const std::string name =
      absl::AsciiStrToLower(std::string(tag.substr(1, tag.find_first_of(kWhiteSpace) - 1)));
  // Without attributes, a tag could be a relative IRI at the start of Turtle.
  const bool is_tag = root.size() < text.size() || tag.size() > name.size() + 1;
  if (name == "html" || name == "head" || name == "body") {
    const std::string lower = absl::AsciiStrToLower(std::string(text));
    if (is_tag || Mentions(lower, "</" + name + ">")) return kHtml;
  }
  if (absl::AsciiStrToLower(std::string(text.substr(0, 14))) == "<!doctype html") return kHtml;
  if (!is_tag) return std::nullopt;
  if (name == "svg") return ForeignFormat{"SVG", ForeignKind::kOther};
  if (name == "trix") return kTrix;
  // RDF/XML may have owl:Ontology as its root too, but then has none of these.
  const bool has_owl_xml_parts =
      Mentions(tag, "ontologyIRI") || Mentions(root, " IRI=") || Mentions(root, " abbreviatedIRI=");
  if ((name == "ontology" || name.ends_with(":ontology")) && has_owl_xml_parts) return kOwlXml;
  return std::nullopt;
}

// TriG may start with a brace and Turtle with a bracket, but neither goes on as JSON does.
std::optional<ForeignFormat> ForeignJson(std::string_view text) {
  if (text.starts_with('[')) text = AfterWhiteSpace(text.substr(1));
  if (!text.starts_with('{') || !AfterWhiteSpace(text.substr(1)).starts_with('"')) return std::nullopt;
  for (const std::string_view keyword : {R"("@context")", R"("@graph")", R"("@id")"}) {
    if (AfterMark(text, keyword).starts_with(':')) return kJsonLd;
  }
  // RDF/JSON opens with a subject, a predicate, and the list of their objects.
  const std::string_view predicate = AfterMark(text.substr(1), "{");
  const std::string_view objects = AfterMark(predicate, "[");
  if (predicate.starts_with("\"http") && objects.starts_with('{') && Mentions(objects, R"("value")"))
    return kRdfJson;
  return ForeignFormat{"JSON", ForeignKind::kOther};
}

}  // namespace

absl::Status ForeignFormat::Refusal(std::string_view file) const {
  if (file.empty()) file = "the document";
  if (kind == Kind::kOther) return absl::InvalidArgumentError(fmt::format("{} is {}, not RDF", file, title));
  return absl::InvalidArgumentError(
      kind == Kind::kRdf
          ? fmt::format("cannot read {}: {} is not supported; convert it to Turtle or RDF/XML", file, title)
          : fmt::format("cannot read {}: {} is not supported; unpack it first", file, title));
}

std::optional<ForeignFormat> ForeignFormatOfContent(std::string_view start) {
  const std::string_view text = AfterWhiteSpace(start);
  if (text.starts_with('<')) return ForeignMarkup(text);
  if (text.starts_with('{') || text.starts_with('[')) return ForeignJson(text);
  for (const ForeignSigns& signs : kForeignSigns) {
    for (const std::string_view sign : signs.starts) {
      if (!sign.empty() && text.starts_with(sign)) return signs.format;
    }
  }
  // Turtle's "Prefix: <IRI>" declares the empty prefix; Manchester syntax names a prefix before the IRI.
  if (text.starts_with("Ontology: <") || (text.starts_with("Prefix: ") && Mentions(text, "\nOntology:")))
    return kManchester;
  return std::nullopt;
}

std::optional<ForeignFormat> ForeignFormatOfExtension(std::string_view extension) {
  for (const ForeignSigns& signs : kForeignSigns) {
    if (!extension.empty() && std::count(signs.extensions.begin(), signs.extensions.end(), extension) > 0)
      return signs.format;
  }
  return std::nullopt;
}

}  // namespace diplo
