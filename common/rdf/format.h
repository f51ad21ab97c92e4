// The formats of RDF documents and of query results.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace diplo {

enum class RdfFormat : uint8_t { kNTriples, kNQuads, kTurtle, kTrig, kRdfXml };
enum class ResultFormat : uint8_t { kJson, kXml, kCsv, kTsv, kTable };

constexpr bool HoldsGraphs(RdfFormat format) {
  return format == RdfFormat::kNQuads || format == RdfFormat::kTrig;
}

// Such as "N-Triples".
std::string_view TitleOf(RdfFormat format);

std::string_view MediaTypeOf(RdfFormat format);
std::string_view MediaTypeOf(ResultFormat format);

// By a name or a file extension, such as "turtle" or "ttl", in any letter case.
std::optional<RdfFormat> RdfFormatNamed(std::string_view name);
std::optional<ResultFormat> ResultFormatNamed(std::string_view name);

// By a media type in lower case, without parameters. Older and looser types count too.
std::optional<RdfFormat> RdfFormatOfMediaType(std::string_view type);
std::optional<ResultFormat> ResultFormatOfMediaType(std::string_view type);

// The extension of a file's name in lower case, after dropping that of a compression: "ttl" for "a.TTL.gz".
std::string ExtensionOfFile(std::string_view name);

// By ExtensionOfFile. Gives nothing for ".xml", which need not be RDF.
std::optional<RdfFormat> RdfFormatOfFile(std::string_view name);

// How much of its start is looked at to guess what a document is.
inline constexpr size_t kGuessBytes = size_t{64} << 10;

// By the start of a document, in UTF-8. Gives the widest format of a family: N-Quads, TriG or RDF/XML.
RdfFormat GuessRdfFormat(std::string_view start);

// Whether `start` is the start of an RDF document, rather than of some other file.
bool LooksLikeRdf(std::string_view start);

// Weaker: whether anything in `start` is like RDF, however faulty.
bool HasTraceOfRdf(std::string_view start);

// Finds a mislabelled document: gives the format that `start` shows, if that is XML and `labelled` is not, or
// the other way round.
std::optional<RdfFormat> FormatAgainstLabel(RdfFormat labelled, std::string_view start);

}  // namespace diplo
