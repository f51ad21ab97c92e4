#include "master/http/routes/paths_report.h"

#include <charconv>

#include "absl/container/flat_hash_map.h"
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/text_position.h"
#include "master/http/routes/search_report.h"
#include "master/http/transport/http_error.h"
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

class Reporter {
 public:
  Reporter(Database& database, const paths::PathIndex& index, const Parameters& parameters,
           const Cancellation& cancellation)
      : database_(database), index_(index), parameters_(parameters), cancellation_(cancellation) {}

  // `rest` is what follows "/paths/".
  absl::StatusOr<std::string> Run(std::string_view rest) {
    ASSIGN_OR_RETURN(const uint64_t version, database_.Version(&cancellation_));
    json_.Open('{').Name("version").Value(index_.version()).Name("stale").Value(version != index_.version());
    if (index_.sources() == 0)
      json_.Name("note").String(index_.columns()[paths::kIsNode].size() == 0
                                    ? "the database is empty"
                                    : "the graph has no source: every subject is also an object");
    ASSIGN_OR_RETURN(window_.offset, parameters_.Number("offset", 0));
    const std::string_view first = TakeUntil(rest, '/');
    const bool is_list = first.empty() || first == "templates";
    ASSIGN_OR_RETURN(window_.limit,
                     parameters_.Number("limit", is_list ? kUsualPage : kLongestPage, kLongestPage));
    RETURN_IF_ERROR(Answer(first, rest));
    RETURN_IF_ERROR(CheckLength());
    return json_.Close('}').Finish();
  }

 private:
  absl::Status Answer(std::string_view first, std::string_view rest) {
    if (first.empty()) return List();
    if (first == "status" && rest.empty()) return Totals();
    if (first == "templates" && rest.empty()) return Templates();
    ASSIGN_OR_RETURN(const PathId id, IdOf(first));
    if (rest.empty()) return One(id);
    if (TakeUntil(rest, '/') != "intersection")
      return HttpError(404, "after the id of a path, only /intersection/ID may follow");
    ASSIGN_OR_RETURN(const PathId other, IdOf(rest));
    return Intersection(id, other);
  }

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

  // Of keywords, the best match.
  absl::StatusOr<Node> NodeOf(std::string_view parameter) {
    ASSIGN_OR_RETURN(const std::string_view text, parameters_.One(parameter));
    ASSIGN_OR_RETURN(const std::vector<Node> nodes,
                     paths::FindNodes(text, 1, index_, database_, &cancellation_));
    json_.Name("node").String(index_.TextOf(nodes[0]));
    return nodes[0];
  }

  // Of keywords, the best match that is on the path.
  absl::StatusOr<size_t> PlaceOf(std::string_view parameter, const paths::Path& path, size_t fallback) {
    if (!parameters_.Has(parameter)) return fallback;
    ASSIGN_OR_RETURN(const std::string_view text, parameters_.One(parameter));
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

  absl::StatusOr<paths::Page> FindPage() {
    if (parameters_.Has("crossing")) {
      ASSIGN_OR_RETURN(const std::string_view text, parameters_.One("crossing"));
      ASSIGN_OR_RETURN(const PathId id, IdOf(text));
      return index_.Crossing(id, window_);
    }
    const bool through = parameters_.Has("through");
    if (!through && !parameters_.Has("ending")) return index_.All(window_);
    ASSIGN_OR_RETURN(const Node node, NodeOf(through ? "through" : "ending"));
    return through ? index_.Through(node, window_) : index_.Ending(node, window_);
  }

  absl::Status List() {
    int questions = 0;
    for (const char* name : {"through", "ending", "crossing", "connect"})
      questions += parameters_.Has(name) ? 1 : 0;
    // A misspelt question must not get all paths for its answer.
    if (questions > 1 ||
        !parameters_.NameOtherThan({"through", "ending", "crossing", "connect", "limit", "offset", "timeout"})
             .empty()) {
      return absl::InvalidArgumentError(
          "/paths takes one of through, ending, crossing and connect, beside limit, offset and timeout");
    }
    if (parameters_.Has("connect")) return Connections();
    ASSIGN_OR_RETURN(const paths::Page page, FindPage());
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

  absl::Status Connections() {
    const std::vector<std::string_view> keywords = parameters_.All("connect");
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

  absl::Status Totals() {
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

  absl::Status Templates() {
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

  absl::Status One(PathId id) {
    const paths::Path path = index_.Get(id);
    ASSIGN_OR_RETURN(const size_t from, PlaceOf("from", path, 0));
    ASSIGN_OR_RETURN(const size_t to, PlaceOf("to", path, path.nodes.size() - 1));
    if (from > to) return absl::InvalidArgumentError("on this path, 'from' comes after 'to'");
    const auto cut = [&](const std::vector<Node>& terms, size_t end) {
      return std::vector(terms.data() + from, terms.data() + end);
    };
    json_.Name("id").Value(id).Name("total").Value(to - from + 1);
    PutTerms("nodes", InWindow(cut(path.nodes, to + 1)));
    PutTerms("template", InWindow(cut(path.predicates, to)));
    return absl::OkStatus();
  }

  absl::Status Intersection(PathId one, PathId other) {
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
  const Parameters& parameters_;
  const Cancellation& cancellation_;
  paths::Window window_;
  JsonText json_;
};

}  // namespace

absl::StatusOr<std::string> PathsReport(paths::PathKeeper& keeper, std::string_view method,
                                        std::string_view path, const Parameters& parameters,
                                        const Cancellation& cancellation) {
  path.remove_prefix(std::min(path.size(), std::string_view("/paths/").size()));
  if (method == "POST" || method == "DELETE") {
    if (!path.empty()) return HttpError(405, "only /paths itself is built or dropped");
    RETURN_IF_ERROR(method == "POST" ? keeper.Build(&cancellation) : keeper.Drop());
    path = "status";
  }
  if (path == "progress") {
    const auto [phase, done] = keeper.Progress();
    return JsonText().Open('{').Name("phase").String(phase).Name("done").Value(done).Close('}').Finish();
  }
  ASSIGN_OR_RETURN(const std::shared_ptr<const paths::PathIndex> index, keeper.Current());
  if (index != nullptr) return Reporter(keeper.database(), *index, parameters, cancellation).Run(path);
  if (path == "status") return JsonText().Open('{').Name("built").Value(false).Close('}').Finish();
  return HttpError(409,
                   "there is no path index; build one with 'diplo paths build', or with a POST to /paths");
}

}  // namespace diplo
