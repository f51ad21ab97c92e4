#include "master/http/transport/http_error.h"

#include <string>

#include "absl/strings/cord.h"
#include "common/io/text_position.h"

namespace diplo {
namespace {

constexpr char kPayload[] = "diplo/http-code";

}  // namespace

absl::Status HttpError(int code, std::string_view message) {
  absl::Status error = absl::UnknownError(std::string(message));
  error.SetPayload(kPayload, absl::Cord(std::to_string(code)));
  return error;
}

absl::Status AsConflict(const absl::Status& status) {
  return absl::IsFailedPrecondition(status) ? HttpError(409, MessageOf(status)) : status;
}

int HttpCodeOf(const absl::Status& error) {
  if (const auto payload = error.GetPayload(kPayload)) return std::stoi(std::string(*payload));
  if (absl::IsInvalidArgument(error)) return 400;
  if (absl::IsPermissionDenied(error)) return 403;
  if (absl::IsNotFound(error)) return 404;
  if (absl::IsAlreadyExists(error)) return 409;
  if (absl::IsUnimplemented(error)) return 501;
  if (absl::IsUnavailable(error) || absl::IsCancelled(error)) return 503;
  if (absl::IsDeadlineExceeded(error)) return 504;
  return 500;
}

std::string_view StatusLineOf(int code) {
  static constexpr std::pair<int, std::string_view> kLines[] = {
      {200, "200 OK"},
      {201, "201 Created"},
      {202, "202 Accepted"},
      {204, "204 No Content"},
      {304, "304 Not Modified"},
      {400, "400 Bad Request"},
      {401, "401 Unauthorized"},
      {403, "403 Forbidden"},
      {404, "404 Not Found"},
      {405, "405 Method Not Allowed"},
      {406, "406 Not Acceptable"},
      {408, "408 Request Timeout"},
      {409, "409 Conflict"},
      {412, "412 Precondition Failed"},
      {413, "413 Content Too Large"},
      {415, "415 Unsupported Media Type"},
      {421, "421 Misdirected Request"},
      {431, "431 Request Header Fields Too Large"},
      {501, "501 Not Implemented"},
      {503, "503 Service Unavailable"},
      {504, "504 Gateway Timeout"},
  };
  for (const auto& [number, line] : kLines) {
    if (number == code) return line;
  }
  return "500 Internal Server Error";
}

}  // namespace diplo
