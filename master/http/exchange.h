// A request and its response, as a route sees them.
#pragma once

#include "master/database.h"
#include "master/http/media_types.h"
#include "master/http/parameters.h"
#include "master/http/request.h"
#include "master/http/response.h"
#include "master/warehouse/meter.h"

namespace diplo {

struct Services;

struct Exchange {
  Database& database;
  Services& services;
  const std::string& scratch_folder;
  const Request& request;
  ByteSource& body;
  Response& response;
  Cancellation& cancellation;  // Fires when the client leaves or the server stops.
  Parameters parameters;       // Of the URL, until a route adds those of a form.
  Account account;

  // The body, without its Content-Encoding or other compression.
  absl::StatusOr<std::unique_ptr<ByteSource>> OpenBody();

  // The same, once the client has sent all of it. Reading it obeys `cancellation`.
  absl::StatusOr<std::unique_ptr<ByteSource>> SpoolBody();

  // Every route that writes calls this first.
  absl::Status CheckMayWrite() const;

  // The id that the client has given its write; empty if none.
  absl::StatusOr<std::string> WriteId() const;

  // Sets the deadline by the parameter "timeout".
  absl::Status StartTimeout();

  // The parameter "base", or else `fallback`.
  absl::StatusOr<std::string> Base(std::string fallback) const;

  // On the host that the client named.
  std::string UrlOf(std::string_view path) const;

  // Picks a format by the Accept header, and makes it the type of the response.
  absl::StatusOr<AnswerFormat> ChooseFormat(std::span<const AnswerFormat> offers);

  // Runs the query into the response, in a format that the client accepts.
  absl::Status Answer(PreparedQuery& query);

  absl::Status SendJson(std::string_view json);
};

}  // namespace diplo
