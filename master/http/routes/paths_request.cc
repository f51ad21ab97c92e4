#include "master/http/routes/paths_request.h"

#include <algorithm>

#include "common/base/status_macros.h"
#include "master/http/transport/http_error.h"

namespace diplo {
namespace {

// For /paths itself, where a parameter says which paths are listed.
absl::StatusOr<PathsRequest::Action> ReadListAction(const Parameters& parameters) {
  std::string_view choice;
  int choices = 0;
  for (const char* name : {"through", "ending", "crossing", "connect"}) {
    if (!parameters.Has(name)) continue;
    choice = name;
    ++choices;
  }
  // A misspelt parameter must not get all paths for its answer.
  if (choices > 1 ||
      !parameters.NameOtherThan({"through", "ending", "crossing", "connect", "limit", "offset", "timeout"})
           .empty()) {
    return absl::InvalidArgumentError(
        "/paths takes one of through, ending, crossing and connect, beside limit, offset and timeout");
  }
  if (choices == 0) return PathsRequest::All();
  if (choice == "connect") {
    const std::vector<std::string_view> nodes = parameters.All(choice);
    return PathsRequest::Connect{{nodes.begin(), nodes.end()}};
  }
  ASSIGN_OR_RETURN(const std::string_view text, parameters.One(choice));
  if (choice == "through") return PathsRequest::Through{std::string(text)};
  if (choice == "ending") return PathsRequest::Ending{std::string(text)};
  return PathsRequest::Crossing{std::string(text)};
}

absl::StatusOr<PathsRequest::Action> ReadShowAction(std::string_view id, const Parameters& parameters) {
  PathsRequest::Show show{std::string(id)};
  if (parameters.Has("from")) {
    ASSIGN_OR_RETURN(show.from, parameters.One("from"));
  }
  if (parameters.Has("to")) {
    ASSIGN_OR_RETURN(show.to, parameters.One("to"));
  }
  return show;
}

// `rest` is what follows "/paths/".
absl::StatusOr<PathsRequest::Action> ReadAction(std::string_view rest, const Parameters& parameters) {
  const std::string_view first = TakeUntil(rest, '/');
  if (first.empty()) return ReadListAction(parameters);
  if (first == "status" && rest.empty()) return PathsRequest::Totals();
  if (first == "templates" && rest.empty()) return PathsRequest::Templates();
  if (rest.empty()) return ReadShowAction(first, parameters);
  if (TakeUntil(rest, '/') != "intersection")
    return HttpError(404, "after the id of a path, only /intersection/ID may follow");
  return PathsRequest::Intersection{std::string(first), std::string(rest)};
}

}  // namespace

absl::StatusOr<PathsRequest> ReadPathsRequest(std::string_view method, std::string_view path,
                                              const Parameters& parameters) {
  path.remove_prefix(std::min(path.size(), kPathsPathStart.size()));
  const bool writes = method == "POST" || method == "DELETE";
  if (writes && !path.empty()) return HttpError(405, "only /paths itself is built or dropped");
  if (method == "DELETE") return PathsRequest{PathsRequest::Drop()};
  if (path == "status") return PathsRequest{PathsRequest::Totals()};
  if (path == "progress") return PathsRequest{PathsRequest::Progress()};
  ASSIGN_OR_RETURN(const Paging page, parameters.Page(PathsRequest::kBounds));
  if (writes) return PathsRequest{PathsRequest::Build(), page};
  ASSIGN_OR_RETURN(PathsRequest::Action action, ReadAction(path, parameters));
  return PathsRequest{std::move(action), page};
}

}  // namespace diplo
