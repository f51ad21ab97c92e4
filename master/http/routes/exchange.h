// A request and its response, as a route sees them.
#pragma once

#include "master/cost/meter.h"
#include "master/engine/engine.h"
#include "master/http/transport/access.h"
#include "master/http/transport/media_types.h"
#include "master/http/transport/parameters.h"
#include "master/http/transport/server.h"
#include "master/service/query_gate.h"
#include "master/service/running_queries.h"

namespace diplo {

struct Endpoint;
struct Services;

struct Exchange {
  // How much of a query's text is shown.
  static constexpr size_t kShownBytes = 2000;

  Exchange(Endpoint& its_endpoint, const Arrival& arrival);

  // Fails with 401 or 403 unless the client has `right`. The right in the table of routes has been checked
  // already, so a route calls this only if it needs more.
  absl::Status Need(Right right) const;

  // The whole body, without its Content-Encoding.
  absl::StatusOr<std::string> ReadBody();

  // The body, without its Content-Encoding or other compression.
  absl::StatusOr<std::unique_ptr<ByteSource>> OpenBody();

  // As OpenBody, but first receives the whole body into a scratch file. Reading the result obeys
  // `cancellation`.
  absl::StatusOr<std::unique_ptr<ByteSource>> SpoolBody();

  // The id that the client has given its write; empty if none.
  absl::StatusOr<std::string> WriteId() const;

  // Sets the deadline from the parameter "timeout". Only the owner (see Access) may ask for more than the
  // timeout of the config. Without the parameter, that timeout applies, unless the request is the owner's and
  // not `bounded`.
  absl::Status StartTimeout(bool bounded);

  // Lists the request in /queries, and gives it the text that is shown there and in the slow-query log.
  void Describe(std::string_view its_text, bool waiting = false);

  // Waits for a place among the running queries, which the request keeps to its end. Call it only once the
  // whole request has been read, or a slow client would hold the place. Calls Describe, unless `its_text` is
  // empty.
  absl::Status Admit(std::string_view its_text);

  // The parameter "base", or else `fallback`.
  absl::StatusOr<std::string> Base(std::string fallback) const;

  // The URL of `path` on this server, under the host name that the client used.
  std::string UrlOf(std::string_view path) const;

  // Picks a format by the Accept header, and makes it the type of the response.
  absl::StatusOr<AnswerFormat> ChooseFormat(std::span<const AnswerFormat> offers);

  // Runs the query into the response, in a format that the client accepts.
  absl::Status Answer(PreparedQuery& query);

  absl::Status SendJson(std::string_view json);

  Endpoint& endpoint;
  Services& services;
  Engine& engine;
  Database& database;
  const std::string& scratch_folder;
  Socket& socket;
  const Request& request;
  RequestReader& body;
  Response& response;
  Cancellation& cancellation;  // Fires when the client leaves or the server stops.
  const size_t connections;    // How many the server has open.
  const uint64_t id;           // Names the request in /queries and in the logs.
  Parameters parameters;       // Of the URL, until a route adds those of a form.
  Account account;             // What the meter counts the request under. A route may refine it.

  // For the metrics and the log.
  std::string_view kind = "unknown";  // The route's path, or "update". A literal: the metrics keep it.
  std::string text;                   // From Describe. One byte longer than is shown, to mark a cut.
  std::optional<uint64_t> rows;

 private:
  std::optional<RunningQueries::Listing> listing_;
  QueryGate::Pass pass_{nullptr, nullptr};
};

}  // namespace diplo
