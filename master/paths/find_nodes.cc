#include "master/paths/find_nodes.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/rdf/read/reader.h"
#include "common/rdf/term_text.h"

namespace diplo::paths {
namespace {

// A hit may be a predicate, or newer than the index.
constexpr size_t kHitsTried = 1000;

struct ObjectText final : QuadSink {
  absl::Status Add(const QuadView& quad) override {
    texts.push_back(TermText(quad.object));
    return absl::OkStatus();
  }

  std::vector<std::string> texts;
};

// As the index spells it. Absent if it is no term.
std::optional<std::string> Spelling(std::string_view text) {
  if (text.starts_with("_:")) return std::string(text);
  ObjectText object;
  const bool parsed =
      ParseRdf(fmt::format("<urn:s> <urn:p> {} .", text), RdfFormat::kNTriples, "", object).ok();
  return parsed && object.texts.size() == 1 ? std::optional(object.texts[0]) : std::nullopt;
}

}  // namespace

absl::StatusOr<std::vector<Node>> FindNodes(std::string_view text, size_t most, const PathIndex& index,
                                            Database& database, const Cancellation* cancellation) {
  constexpr size_t kShown = 200;
  std::vector<Node> nodes;
  if (const std::optional<Node> node = index.Find(text)) return std::vector{*node};
  if (const std::optional<std::string> term = Spelling(text)) {
    if (const std::optional<Node> node = index.Find(*term)) return std::vector{*node};
    return absl::NotFoundError(fmt::format("{} is no node of the path index", Excerpt(text, kShown)));
  }
  if (text.starts_with('<') || text.find("://") != text.npos) {
    return absl::InvalidArgumentError(
        fmt::format("{} is no term; write an IRI whole, between < and >", Excerpt(text, kShown)));
  }
  ASSIGN_OR_RETURN(const SearchAnswer answer,
                   database.Search(text, std::max(most, kHitsTried), cancellation));
  for (const SearchAnswer::Hit& hit : answer.hits) {
    const std::optional<Node> node =
        nodes.size() < most ? index.Find(TermText(hit.term.view())) : std::nullopt;
    if (node) nodes.push_back(*node);
  }
  if (nodes.empty())
    return absl::NotFoundError(
        fmt::format("no node of the path index has the words '{}'", Excerpt(text, kShown)));
  return nodes;
}

}  // namespace diplo::paths
