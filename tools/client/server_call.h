// One HTTP request to a Diplo server, streamed both ways.
#pragma once

#include <string>
#include <string_view>

#include "common/io/byte_stream.h"

namespace diplo {

struct Server {
  std::string url;  // With its scheme, and without a path.
  std::string token;
  std::string authority_file;
};

struct ServerCall {
  std::string path;
  std::string_view accept = "*/*";
  ByteSource* body = nullptr;  // An error from it breaks the request off.
  std::string_view body_type;
  const char* method = nullptr;  // Null: POST with a body, else GET.
  std::string_view id;           // Of a write.
  bool may_be_missing = false;   // Whether a 404 is about what was asked for, and not about the server.
};

struct ServerReply {
  bool no_rows = false;  // The server marked the answer as empty.
};

// Only the body of a success reaches `out`; that of a failure becomes the error's message.
absl::StatusOr<ServerReply> CallServer(const Server& server, const ServerCall& call, ByteSink& out);

}  // namespace diplo
