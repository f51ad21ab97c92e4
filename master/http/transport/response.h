// Writes the responses of one connection.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "common/io/byte_stream.h"
#include "common/io/gzip.h"
#include "master/http/transport/request.h"

namespace diplo {

// The start of a body is held back. So a small response is one write with a Content-Length, and an early
// error still gets its own code. A larger body streams in chunks.
//
// Beast parses requests, but the framing here is by hand, because that is faster. By callgrind, the head of a
// small answer takes about 1,350 instructions this way and 3,100 with Beast's fields and their writer, which
// allocate for each header. The difference is 3.5% of all that the server does for a query of one row.
class Response final : public ByteSink {
 public:
  Response(Socket& socket, const RequestReader& reader) : socket_(socket), reader_(reader) {}

  // These have no effect once the body streams.
  void SetCode(int code) { code_ = code; }
  void SetType(std::string_view media_type) { type_ = media_type; }
  // The ETag. It is left out of an error. Empty: none.
  void SetTag(std::string_view tag) { tag_ = tag; }
  // Control characters in `value` are percent-encoded.
  void AddHeader(std::string_view name, std::string_view value);

  // The code that the client gets, or has got, if the request ends with `outcome`.
  int CodeAfter(const absl::Status& outcome) const;

  absl::Status Write(std::string_view bytes) override;

  // Ends the response, as an error unless `outcome` is OK, and gets ready for the next. Returns whether the
  // connection can go on; if not, the caller must close it.
  bool Finish(const absl::Status& outcome);

 private:
  bool is_head() const { return reader_.request().method == "HEAD"; }
  bool keeps_connection() const;
  void StartHead();
  absl::Status SendWhole();
  absl::Status SendPart(std::string_view bytes, bool last);
  void BreakOff(const absl::Status& error);

  Socket& socket_;
  const RequestReader& reader_;
  int code_ = 200;
  std::string type_;
  std::string tag_;
  std::string headers_;
  bool streaming_ = false;
  std::optional<GzipEncoder> gzip_;
  ByteBuffer held_;
  ByteBuffer compressed_;
  std::string framing_;  // What goes before the next piece of the body: the head, a chunk's size, or both.
};

}  // namespace diplo
