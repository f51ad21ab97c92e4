// N-Triples, N-Quads, Turtle and TriG, in any encoding.
#include "common/base/status_macros.h"
#include "tests/fuzz/round_trip.h"
#include "tests/fuzz/target.h"

namespace diplo::fuzz {
namespace {

using testing::ParseQuads;
using testing::Rows;

constexpr std::string_view kBase = "http://example.org/a/b?c";

absl::Status CheckText(std::string_view text, RdfFormat format) {
  const absl::StatusOr<Rows> whole = ParseQuads(text, format, kBase, {.chunk_bytes = 2 * text.size() + 1});
  size_t rejects = 0;
  const auto count = [&](const Reject&) {
    ++rejects;
    return absl::OkStatus();
  };
  const absl::StatusOr<Rows> cut =
      ParseQuads(text, format, kBase, {.on_reject = count, .chunk_bytes = 16 + text.size() % 64});
  RETURN_IF_ERROR(
      Require(whole.ok() == (cut.ok() && rejects == 0), "strict and lenient reading agree on what is bad"));
  if (!cut.ok()) return absl::OkStatus();
  // The first chunk decides how a long string's line breaks are read.
  if (whole.ok() && text.find('\r') == text.npos)
    RETURN_IF_ERROR(Require(*whole == *cut, "quads do not depend on where the text is cut"));
  return CheckRoundTrip(*cut, text.size() % 8 < 2 ? RdfFormat::kRdfXml : format);
}

// The length chooses among the formats, so that any file can be a seed as it is.
absl::Status RunRdfText(std::string_view text) {
  const bool graphs = text.size() % 5 != 0;
  if (GuessRdfFormat(text) == RdfFormat::kNQuads || !LooksLikeRdf(text))
    RETURN_IF_ERROR(CheckText(text, graphs ? RdfFormat::kNQuads : RdfFormat::kNTriples));
  return CheckText(text, graphs ? RdfFormat::kTrig : RdfFormat::kTurtle);
}

std::vector<std::string> RdfTextSeeds() {
  using namespace std::string_literals;
  return {
      "<urn:s> <urn:p> \"caf\\u00E9\\n\"@fr-CA <urn:g> .\r\n_:a.b <urn:p> \"1\"^^<urn:t> . # é\n<urn:s> "
      "<urn:p> _:c .\n",
      R"(@prefix : <urn:x:> . @base <//host/d/e> . PREFIX é: <../f#> BASE <g/>
:s a é:T\~%41 ; :p 1, -2.5, .3e+7, true, 'x'@en, """two
lines\t""", '''y'''^^:t, ( 1 [ :q <?z> ] () ), [] ;; . [ :p _:b ] :q <\U0001F600> .)",
      "PREFIX : <urn:x:> :g { :s :p :o . :s :p 1 } GRAPH _:g { [] :p 'x' . } { :a.b :c :d.}\n[] { (1) :p 2 }",
      "\xFF\xFE<\0a\0:\0>\0 \0<\0a\0:\0>\0 \0\"\0\x3D\xD8\0\xDE\"\0.\0"s,
  };
}

}  // namespace

const Target kRdfText{"rdf_text", RunRdfText, RdfTextSeeds};

}  // namespace diplo::fuzz
