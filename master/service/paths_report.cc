#include "master/service/paths_report.h"

#include <charconv>

#include "absl/container/flat_hash_map.h"
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/text_position.h"
#include "master/paths/connections.h"
#include "master/paths/find_nodes.h"
#include "master/service/json_text.h"

namespace diplo {
namespace {

using paths::Node;
using paths::PathId;

constexpr size_t kMatchesOfKeyword = 100;
constexpr size_t kMostKeywords = 8;
constexpr size_t kLongestAnswer = size_t{256} << 20;

// Writes the answer to one request from one index.
class PathsReporter {
 public:
  PathsReporter(Database& database, const paths::PathIndex& index, const Cancellation& cancellation)
      : database_(database), index_(index), cancellation_(cancellation) {}

  absl::StatusOr<std::string> Run(const PathsRequest& request) {
    ASSIGN_OR_RETURN(const uint64_t version, database_.Version(&cancellation_));
    json_.Open('{').Name("version").Value(index_.version()).Name("stale").Value(version != index_.version());
    if (index_.sources() == 0)
      json_.Name("note").String(index_.columns()[paths::kIsNode].size() == 0
                                    ? "the database is empty"
                                    : "the graph has no source: every subject is also an object");
    // The entries of these two answers are the nodes of one path, which usually come whole.
    const bool lists_nodes = std::holds_alternative<PathsRequest::Show>(request.action) ||
                             std::holds_alternative<PathsRequest::Intersection>(request.action);
    window_.offset = request.page.offset;
    ASSIGN_OR_RETURN(window_.limit, CheckedLimit(request.page, PathsRequest::kBounds,
                                                 lists_nodes ? kLongestPage : kUsualPage));
    RETURN_IF_ERROR(std::visit([this](const auto& action) { return this->Put(action); }, request.action));
    RETURN_IF_ERROR(CheckLength());
    return json_.Close('}').Finish();
  }

 private:
  absl::Status CheckLength() const {
    return json_.size() <= kLongestAnswer
               ? absl::OkStatus()
               : absl::InvalidArgumentError("the page would pass 256 MB; lower its limit");
  }

  absl::StatusOr<PathId> IdOf(std::string_view text) const {
    PathId id = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), id);
    if (error == std::errc() && end == text.end() && id < index_.paths()) return id;
    return absl::NotFoundError(
        fmt::format("there is no path '{}'; the index has {}, from 0 on", Excerpt(text), index_.paths()));
  }

  // The term that `text` names, or the best match of its keywords. The answer says which node that was.
  absl::StatusOr<Node> NodeOf(std::string_view text) {
    ASSIGN_OR_RETURN(const std::vector<Node> nodes,
                     paths::FindNodes(text, 1, index_, database_, &cancellation_));
    json_.Name("node").String(index_.TextOf(nodes[0]));
    return nodes[0];
  }

  // Where on the path the node lies; for keywords, their best match that is on the path.
  absl::StatusOr<size_t> PlaceOf(const std::optional<std::string>& named, const paths::Path& path,
                                 size_t fallback) {
    if (!named) return fallback;
    const std::string& text = *named;
    ASSIGN_OR_RETURN(const std::vector<Node> nodes,
                     paths::FindNodes(text, kLongestPage, index_, database_, &cancellation_));
    for (const Node node : nodes) {
      const size_t place = std::find(path.nodes.begin(), path.nodes.end(), node) - path.nodes.begin();
      if (place < path.nodes.size()) return place;
    }
    return absl::NotFoundError(fmt::format("{} is not on the path", Excerpt(text)));
  }

  template <typename T>
  std::span<const T> InWindow(const std::vector<T>& all) const {
    const size_t first = std::min<uint64_t>(window_.offset, all.size());
    return std::span(all).subspan(first, std::min<uint64_t>(window_.limit, all.size() - first));
  }

  void PutTerms(std::string_view name, std::span<const Node> terms) {
    json_.Name(name).Open('[');
    for (const Node term : terms) json_.String(index_.TextOf(term));
    json_.Close(']');
  }

  void PutPath(PathId id) {
    const paths::Path path = index_.Get(id);
    json_.Name("id").Value(id);
    PutTerms("nodes", path.nodes);
    PutTerms("template", path.predicates);
  }

  absl::Status Put(const PathsRequest::All&) { return PutPage(index_.All(window_)); }

  absl::Status Put(const PathsRequest::Through& through) {
    ASSIGN_OR_RETURN(const Node node, NodeOf(through.node));
    return PutPage(index_.Through(node, window_));
  }

  absl::Status Put(const PathsRequest::Ending& ending) {
    ASSIGN_OR_RETURN(const Node node, NodeOf(ending.node));
    return PutPage(index_.Ending(node, window_));
  }

  absl::Status Put(const PathsRequest::Crossing& crossing) {
    ASSIGN_OR_RETURN(const PathId id, IdOf(crossing.id));
    return PutPage(index_.Crossing(id, window_));
  }

  absl::Status PutPage(const paths::Page& page) {
    json_.Name("total").Value(page.total).Name("paths").Open('[');
    for (const PathId id : page.paths) {
      json_.Open('{');
      PutPath(id);
      json_.Close('}');
      RETURN_IF_ERROR(CheckLength());
    }
    json_.Close(']');
    return absl::OkStatus();
  }

  absl::Status Put(const PathsRequest::Connect& connect) {
    const std::vector<std::string>& keywords = connect.nodes;
    if (keywords.size() < 2 || keywords.size() > kMostKeywords)
      return absl::InvalidArgumentError(fmt::format("give from 2 to {} things to connect", kMostKeywords));
    std::vector<std::vector<Node>> matches;
    json_.Name("matches").Open('[');
    for (const std::string_view keyword : keywords) {
      ASSIGN_OR_RETURN(matches.emplace_back(),
                       paths::FindNodes(keyword, kMatchesOfKeyword, index_, database_, &cancellation_));
      json_.Value(matches.back().size());
    }
    ASSIGN_OR_RETURN(const std::vector<paths::Connection> all,
                     paths::Connect(index_, matches, database_.work_memory(), &cancellation_));
    json_.Close(']').Name("total").Value(all.size()).Name("connections").Open('[');
    for (const paths::Connection& connection : InWindow(all)) {
      json_.Open('{')
          .Name("length")
          .Value(connection.length)
          .Name("node")
          .String(index_.TextOf(connection.meeting))
          .Name("paths")
          .Open('[');
      for (const paths::Leg& leg : connection.legs) {
        json_.Open('{').Name("match").String(index_.TextOf(leg.match)).Name("length").Value(leg.length);
        PutPath(leg.path);
        json_.Close('}');
      }
      json_.Close(']').Close('}');
      RETURN_IF_ERROR(CheckLength());
    }
    json_.Close(']');
    return absl::OkStatus();
  }

  // PathsReport has done the work of these three.
  absl::Status Put(const PathsRequest::Build&) { return Put(PathsRequest::Totals()); }
  absl::Status Put(const PathsRequest::Drop&) { return Put(PathsRequest::Totals()); }
  static absl::Status Put(const PathsRequest::Progress&) { return absl::OkStatus(); }

  absl::Status Put(const PathsRequest::Totals&) {
    json_.Name("built")
        .Value(true)
        .Name("sources")
        .Value(index_.sources())
        .Name("sinks")
        .Value(index_.sinks())
        .Name("paths")
        .Value(index_.paths());
    json_.Name("edges")
        .Value(index_.edges())
        .Name("templates")
        .Value(index_.templates())
        .Name("bytes")
        .Value(index_.bytes());
    return absl::OkStatus();
  }

  absl::Status Put(const PathsRequest::Templates&) {
    json_.Name("total").Value(index_.templates()).Name("templates").Open('[');
    for (uint64_t rank = window_.offset; rank < std::min(index_.templates(), window_.offset + window_.limit);
         ++rank) {
      const auto [predicates, count] = index_.Template(rank);
      json_.Open('{').Name("paths").Value(count);
      PutTerms("template", predicates);
      json_.Close('}');
      RETURN_IF_ERROR(CheckLength());
    }
    json_.Close(']');
    return absl::OkStatus();
  }

  absl::Status Put(const PathsRequest::Show& show) {
    ASSIGN_OR_RETURN(const PathId id, IdOf(show.id));
    const paths::Path path = index_.Get(id);
    ASSIGN_OR_RETURN(const size_t from, PlaceOf(show.from, path, 0));
    ASSIGN_OR_RETURN(const size_t to, PlaceOf(show.to, path, path.nodes.size() - 1));
    if (from > to) return absl::InvalidArgumentError("on this path, 'from' comes after 'to'");
    const auto cut = [&](const std::vector<Node>& terms, size_t end) {
      return std::vector(terms.data() + from, terms.data() + end);
    };
    json_.Name("id").Value(id).Name("total").Value(to - from + 1);
    PutTerms("nodes", InWindow(cut(path.nodes, to + 1)));
    PutTerms("template", InWindow(cut(path.predicates, to)));
    return absl::OkStatus();
  }

  absl::Status Put(const PathsRequest::Intersection& intersection) {
    ASSIGN_OR_RETURN(const PathId one, IdOf(intersection.id));
    ASSIGN_OR_RETURN(const PathId other, IdOf(intersection.other_id));
    absl::flat_hash_map<Node, size_t> places;
    for (const Node node : index_.Get(other).nodes) places.emplace(node, places.size());
    const paths::Path path = index_.Get(one);
    std::vector<size_t> shared;
    for (size_t place = 0; place < path.nodes.size(); ++place) {
      if (places.contains(path.nodes[place])) shared.push_back(place);
    }
    json_.Name("total").Value(shared.size()).Name("nodes").Open('[');
    for (const size_t place : InWindow(shared)) json_.String(index_.TextOf(path.nodes[place]));
    json_.Close(']').Name("positions").Open('[');
    for (const size_t place : InWindow(shared))
      json_.Open('[').Value(place).Value(places[path.nodes[place]]).Close(']');
    json_.Close(']');
    return absl::OkStatus();
  }

  Database& database_;
  const paths::PathIndex& index_;
  const Cancellation& cancellation_;
  paths::Window window_;
  JsonText json_;
};

}  // namespace

absl::StatusOr<std::string> PathsReport(paths::PathKeeper& keeper, const PathsRequest& request,
                                        const Cancellation& cancellation) {
  const bool builds = std::holds_alternative<PathsRequest::Build>(request.action);
  const bool drops = std::holds_alternative<PathsRequest::Drop>(request.action);
  if (builds) RETURN_IF_ERROR(keeper.Build(&cancellation));
  if (drops) RETURN_IF_ERROR(keeper.Drop());
  if (std::holds_alternative<PathsRequest::Progress>(request.action)) {
    const auto [phase, done] = keeper.Progress();
    return JsonText().Open('{').Name("phase").String(phase).Name("done").Value(done).Close('}').Finish();
  }
  ASSIGN_OR_RETURN(const std::shared_ptr<const paths::PathIndex> index, keeper.Current());
  if (index != nullptr) return PathsReporter(keeper.database(), *index, cancellation).Run(request);
  if (builds || drops || std::holds_alternative<PathsRequest::Totals>(request.action))
    return JsonText().Open('{').Name("built").Value(false).Close('}').Finish();
  return absl::FailedPreconditionError(
      "there is no path index; build one with 'diplo paths build', or with a POST to /paths");
}

}  // namespace diplo
