// A request and its response, as a route sees them.
#pragma once

#include "master/database.h"
#include "master/http/media_types.h"
#include "master/http/parameters.h"
#include "master/http/request.h"
#include "master/http/response.h"

namespace diplo {

struct Exchange {
  Database& database;
  const Request& request;
  ByteSource& body;
  Response& response;
  Cancellation& cancellation;  // Fires when the client leaves or the server stops.
  Parameters parameters;       // Of the URL, until a route adds those of a form.

  // The body, without its Content-Encoding or other compression.
  absl::StatusOr<std::unique_ptr<ByteSource>> OpenBody();

  // Picks a format by the Accept header, and makes it the type of the response.
  absl::StatusOr<AnswerFormat> ChooseFormat(std::span<const AnswerFormat> offers);

  // Runs the query into the response, in a format that the client accepts.
  absl::Status Answer(PreparedQuery& query);

  absl::Status SendJson(std::string_view json);
};

}  // namespace diplo
