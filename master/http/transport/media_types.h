// The headers Accept, Accept-Encoding and Content-Type.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "master/engine/answer_format.h"

namespace diplo {

// Both members are in lower case.
struct ContentType {
  std::string media_type;
  std::string charset;
};

ContentType ParseContentType(std::string_view header);

// The value of `name`, which is in lower case, in a header such as `a/b; name="Value"`. Empty if it is
// absent.
std::string_view HeaderParameter(std::string_view header, std::string_view name);

struct ChosenFormat {
  AnswerFormat format;
  std::string media_type;  // The name under which the client asked for it.
};

// Picks the offer with the highest q-value in the Accept header. An offer takes its q-value from the most
// specific range that matches it. Among equals the more specific range wins, then the earlier range, then the
// earlier offer. No match is a 406.
absl::StatusOr<ChosenFormat> Negotiate(std::string_view accept, std::span<const AnswerFormat> offers);

bool AcceptsGzip(std::string_view accept_encoding);

// What the server offers, the default first.
inline constexpr AnswerFormat kResultOffers[] = {ResultFormat::kJson, ResultFormat::kXml, ResultFormat::kCsv,
                                                 ResultFormat::kTsv, ResultFormat::kTable};
inline constexpr AnswerFormat kGraphOffers[] = {RdfFormat::kTurtle, RdfFormat::kNTriples, RdfFormat::kRdfXml,
                                                RdfFormat::kNQuads, RdfFormat::kTrig};
inline constexpr AnswerFormat kDatasetOffers[] = {RdfFormat::kNQuads, RdfFormat::kTrig, RdfFormat::kNTriples,
                                                  RdfFormat::kTurtle, RdfFormat::kRdfXml};

inline std::span<const AnswerFormat> OffersFor(sparql::QueryForm form) {
  if (GivesGraph(form)) return kGraphOffers;
  return kResultOffers;
}

}  // namespace diplo
