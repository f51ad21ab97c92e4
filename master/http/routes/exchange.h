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
  static constexpr size_t kShownBytes = 2000;

  Exchange(Endpoint& its_endpoint, const Arrival& arrival);

  // The route's own right has been checked before it is called.
  absl::Status Need(Right right) const;

  // The whole body, without its Content-Encoding.
  absl::StatusOr<std::string> ReadBody();

  // The body, without its Content-Encoding or other compression.
  absl::StatusOr<std::unique_ptr<ByteSource>> OpenBody();

  // The same, once the client has sent all of it. Reading it obeys `cancellation`.
  absl::StatusOr<std::unique_ptr<ByteSource>> SpoolBody();

  // The id that the client has given its write; empty if none.
  absl::StatusOr<std::string> WriteId() const;

  // Sets the deadline by the parameter "timeout". The server's timeout holds without one if the request is
  // `bounded`, and always for a request that is not the owner's.
  absl::Status StartTimeout(bool bounded);

  // Gives the request a text, by which /queries and the slow-query log show it.
  void Describe(std::string_view its_text, bool waiting = false);

  // Waits for a place among the running queries, which the request then keeps. Call it once the request has
  // been read, or a slow client would hold the place. Describes it, unless `its_text` is empty.
  absl::Status Admit(std::string_view its_text);

  // The parameter "base", or else `fallback`.
  absl::StatusOr<std::string> Base(std::string fallback) const;

  // On the host that the client named.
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
  const size_t connections;    // Of the server.
  const uint64_t id;
  Parameters parameters;  // Of the URL, until a route adds those of a form.
  Account account;

  // For the metrics and the log.
  std::string_view kind = "unknown";  // The route, or "update". It must live for ever.
  std::string text;                   // A little more than is shown.
  std::optional<uint64_t> rows;

 private:
  std::optional<RunningQueries::Listing> listing_;
  QueryGate::Pass pass_{nullptr, nullptr};
};

}  // namespace diplo
