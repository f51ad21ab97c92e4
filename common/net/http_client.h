// The one HTTP client. Everything that Diplo asks of another host goes through it, and only its source file
// includes libcurl.
//
// An HttpCall is one request. It follows no redirect and never tries again: those are policies, and live in
// its users. remote_fetch.h has that of SERVICE and LOAD, and web_call.h that of files on the web and in S3.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "common/io/byte_stream.h"
#include "common/net/named_texts.h"

namespace diplo {

// How a host is reached, whatever is asked of it. A time of 0 sets no limit.
struct HttpSettings {
  // For etcd and other masters. They are reached directly, and may move to another address at any time.
  static HttpSettings ForPeer() {
    return {.uses_proxy = false, .caches_addresses = false, .connect_timeout = {}};
  }

  // Whether a proxy that the environment names is used. Loopback is exempt unless `no_proxy` is set.
  bool uses_proxy = true;
  // Whether a name's address is kept for a minute, even if nothing answers there any more. Either way, only a
  // new connection looks a name up.
  bool caches_addresses = true;
  bool probes_idle_connection = false;       // TCP keep-alive.
  std::chrono::seconds connect_timeout{10};  // 0: libcurl's own, of five minutes.
  std::chrono::seconds silence_timeout{0};   // The call fails once no byte has moved for so long.
  std::chrono::milliseconds total_timeout{0};
  long buffer_bytes =
      0;  // How much is received at once, and sent at once from a stream. 0: libcurl's choice.

  // Files in PEM; each may be empty. The first vouches for the server, and the other two for this client.
  std::string authority_file;
  std::string certificate_file;
  std::string key_file;
};

struct HttpRequest {
  const char* method = nullptr;  // Null: POST with a body or a stream, else GET.
  std::string url;               // Only http and https are spoken.
  std::string target;            // If set, it is sent as it stands, in place of the URL's path and query.
  bool keeps_dot_segments =
      false;  // Whether "." and ".." stay in the URL's path, as the key of an object needs.
  // An empty value sends no header, and also keeps libcurl from adding its own of that name.
  NamedTexts headers;
  bool accepts_compression = false;  // The body of the response still arrives decompressed.

  // At most one of these two. Both must outlive the call. A stream of unknown size is sent in chunks.
  std::optional<std::string_view> body;
  ByteSource* stream = nullptr;
  std::optional<uint64_t> stream_size;

  HttpSettings settings;
  // May be null. It is asked about once a second or more often, and its error ends the call.
  std::function<absl::Status()> check;
};

// Why a call got no whole response. An error code of HTTP is a response, and so no failure.
struct HttpFailure {
  enum class Kind : uint8_t {
    kStopped,    // By the request's `check`.
    kOwnBytes,   // The request's stream, or the receiver of the response, has failed.
    kBadUrl,     // It is malformed, or not http or https.
    kUntrusted,  // The server's certificate is not vouched for, or is for another name.
    kOther,      // The host cannot be reached, or the connection broke.
  };

  Kind kind = Kind::kOther;
  absl::Status own_error;  // For the first two kinds: the error that the caller's code gave.
  std::string cause;       // In a few general words.
  std::string detail;      // With names and numbers, where libcurl has them; else the same.
  int system_error = 0;    // The errno of the last attempt to connect.
};

// Keeps connections open from one call to the next. It serves one call at a time, and must outlive that.
class HttpConnections {
 public:
  // They last as long as the thread.
  static HttpConnections& OfThisThread();

  HttpConnections();
  ~HttpConnections();
  HttpConnections(const HttpConnections&) = delete;
  HttpConnections& operator=(const HttpConnections&) = delete;

 private:
  friend class HttpCall;
  void* const handle_;  // Null if libcurl cannot start.
};

// Used by one thread at a time. If libcurl refuses any part of the request, the call fails unsent, so that
// none goes out without its header or its certificate.
class HttpCall {
 public:
  // Is given the body of the response, piece by piece, whatever its code. Its error ends the call.
  using Receiver = std::function<absl::Status(std::string_view)>;

  HttpCall(HttpConnections& connections, const HttpRequest& request, Receiver receiver);
  ~HttpCall();

  // Sends the request and waits for the whole response. Not for a call in an HttpCallGroup.
  void Run();

  bool has_ended() const;
  // Absent while the call goes on, and after it has succeeded.
  const std::optional<HttpFailure>& failure() const;
  // Whether any of the request has left this host.
  bool was_sent() const;

  // These describe the head of the response, and are 0 or empty until it has come, or if it lacks that
  // header.
  long code() const;
  std::string Header(const char* name) const;
  bool HasHeader(const char* name) const;
  std::string content_type() const;
  std::string redirect_url() const;  // Absolute.
  std::chrono::seconds retry_after() const;

 private:
  friend class HttpCallGroup;
  struct State;
  const std::unique_ptr<State> state_;
};

// Moves several calls on side by side, on the one thread that uses it. They share the group's connections.
class HttpCallGroup {
 public:
  HttpCallGroup();
  ~HttpCallGroup();
  HttpCallGroup(const HttpCallGroup&) = delete;
  HttpCallGroup& operator=(const HttpCallGroup&) = delete;

  // Starts the call, which leaves the group when it is destroyed. The group must outlive it.
  void Add(HttpCall& call);
  // Sends and receives what it can without waiting.
  absl::Status Advance();
  // Returns once Advance has something to do, or after `longest`.
  absl::Status Wait(std::chrono::milliseconds longest);

 private:
  void* const handle_;
};

struct UrlParts {
  std::string scheme;
  std::string host;
  std::string port;  // The scheme's own, if the URL names none.
};

// Reads the URL as a call would, so that a check of its host cannot disagree with the call. Absent if it is
// malformed.
std::optional<UrlParts> SplitUrl(const std::string& url);

// For the header User-Agent: `configured`, or if that is empty, Diplo and its version.
std::string UserAgentOr(std::string_view configured);

}  // namespace diplo
