// Reads the requests of one connection.
#pragma once

#include <memory>
#include <string>

#include "common/io/byte_stream.h"
#include "master/http/transport/request_memory.h"
#include "master/http/transport/socket.h"

namespace diplo {

// The request line, and the headers that matter here. A repeated header is joined with commas.
struct Request {
  std::string method;
  std::string path;
  std::string query_string;
  std::string accept;
  std::string accept_encoding;
  std::string content_type;
  std::string content_encoding;
  std::string host;
  std::string origin;
  std::string requested_headers;  // Access-Control-Request-Headers.
  std::string idempotency_key;
  // Each of these two ends in a comma if it was sent, so that an empty list differs from none.
  std::string if_match;
  std::string if_none_match;
  std::string authorization;
  std::string requested_with;   // X-Requested-With, which marks a request by the script of a page.
  std::string forwarded;        // Set by a standby that passes the request on.
  uint64_t content_length = 0;  // Also 0 if it is not stated.
  bool is_http_1_1 = true;
  bool keep_alive = false;
};

// As a ByteSource, it gives the body of the current request. A body that breaks off is an error. The first
// read answers "Expect: 100-continue".
class RequestReader : public ByteSource {
 public:
  // No body may be longer than `max_body_bytes`.
  static std::unique_ptr<RequestReader> Create(Socket& socket, RequestMemory& memory,
                                               uint64_t max_body_bytes);

  // Reads the head of the next request. Returns false if the client has left or fallen silent.
  virtual absl::StatusOr<bool> Next() = 0;

  virtual const Request& request() const = 0;

  // Charges `bytes` of this request to the server's RequestMemory, until Release. Unavailable if that is
  // full.
  virtual absl::Status Hold(size_t bytes) = 0;
  virtual void Release() = 0;

  // Whether the whole request has been read, so that another can follow it.
  virtual bool done() const = 0;
};

}  // namespace diplo
