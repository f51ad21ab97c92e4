// One HTTP request to a Diplo server, streamed both ways.
#pragma once

#include <string>
#include <string_view>

#include "common/io/byte_stream.h"

namespace diplo {

struct Server {
  std::string url;             // With its scheme, and without a path.
  std::string token;           // May be empty, as may the next.
  std::string authority_file;  // Vouches for the server's certificate.
};

struct ServerCall {
  std::string path;  // With its parameters.
  std::string_view accept = "*/*";
  ByteSource* body = nullptr;  // An error from it breaks the request off.
  std::string_view body_type;
  const char* method = nullptr;  // Null: POST with a body, else GET.
  std::string_view id;           // The id of a write; may be empty.
  bool may_be_missing = false;   // If false, a 404 means that this is no Diplo server.
};

struct ServerReply {
  bool no_rows = false;  // The server marked the answer as empty.
};

// Only the body of a success reaches `out`; that of a failure becomes the error's message.
absl::StatusOr<ServerReply> CallServer(const Server& server, const ServerCall& call, ByteSink& out);

}  // namespace diplo
