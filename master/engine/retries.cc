#include "master/engine/retries.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "common/base/status_macros.h"
#include "common/rdf/iri.h"
#include "common/rdf/read/lexer.h"

namespace diplo {
namespace {

// Whether one comes before any BASE of the text's own. Also true for a text that needs its escapes undone
// first.
bool HasRelativeIri(std::string_view text) {
  Lexer lexer(Lexer::Dialect::kSparql);
  bool after_base = false;
  for (lexer.Start(text); !lexer.Is(TokenKind::kEnd) && !lexer.failed(); lexer.Advance()) {
    if (lexer.Is(TokenKind::kIri) && !HasScheme(lexer.token().text)) return true;
    if (after_base) return false;
    after_base = lexer.IsKeyword("BASE");
  }
  return lexer.failed();
}

}  // namespace

WriteId IdOfLoad(const LoadOptions& options) {
  if (!options.replaced) return {options.id, Digest::Of({"load"}).low};
  const bool everything = options.replaced->kind == GraphChoice::Kind::kAll;
  return {options.id, Digest::Of({everything ? "replace all" : "replace", options.replaced->iri}).low};
}

absl::StatusOr<uint64_t> DigestOfLoad(const QuadFeed& feed, const LoadOptions& options,
                                      QuadDigester& digester) {
  RETURN_IF_ERROR(feed(digester.sinks()));
  Digest digest = digester.digest();
  if (options.created != nullptr) {
    for (const Term& graph : *options.created) digest += Digest::Of({"create", graph.text});
  }
  return digest.low;
}

WriteId IdOfUpdate(std::string_view text, const QueryOptions& options) {
  return {options.id, options.id.empty() ? 0 : XXH3_64bits(text.data(), text.size())};
}

UpdateCircumstances CircumstancesOfUpdate(const QueryOptions& options) {
  Digest dataset;
  if (options.dataset) {
    for (const std::string& iri : options.dataset->default_graphs) dataset += Digest::Of({"default", iri});
    for (const std::string& iri : options.dataset->named_graphs) dataset += Digest::Of({"named", iri});
  }
  return {dataset.low, Digest::Of({options.base}).low};
}

absl::Status CheckSameUpdate(std::string_view text, const QueryOptions& options, const StoredResult& stored) {
  // A receipt of storage format 1 has none.
  if (stored.numbers.empty()) return absl::OkStatus();
  const auto first = stored.As<UpdateCircumstances>();
  const UpdateCircumstances own = CircumstancesOfUpdate(options);
  // The usual base is the URL of the master that was asked, and a retry may go to another.
  const bool same = own.dataset == first.dataset && (own.base == first.base || !HasRelativeIri(text));
  return same ? absl::OkStatus() : ReusedIdError(options.id);
}

}  // namespace diplo
