// HTTP requests whose answers are read at the pace of the reader, several at once on one thread.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>

#include "common/base/cancellation.h"
#include "common/base/usage.h"
#include "common/io/byte_stream.h"
#include "common/net/http_client.h"

namespace diplo {

struct WebRequest {
  const char* method = "GET";
  std::string url;
  NamedTexts headers;
  std::string_view body;
  ByteSource* stream = nullptr;  // In place of `body`.
  long silent_seconds = 120;     // It fails after so long without a byte. 0: never.
  bool direct = false;           // Whether it avoids the proxy that the environment names.
  std::string authority_file;    // Trusted beside those of the system. Empty: AWS_CA_BUNDLE.
  std::atomic<uint64_t> Usage::* counter = nullptr;  // Goes up by one if the request is sent.
  std::string user_agent;                            // Empty: Diplo and its version.
};

// Runs several Transfers on shared connections: while its thread waits for one, all of them make progress.
// What they download is counted in the Usage of the thread that created the session.
//
// A session and its transfers are used by one thread at a time. The session must outlive them.
class WebSession {
 public:
  // `gives_up` may be null. Once it returns true, every wait fails as Unavailable.
  explicit WebSession(const Cancellation& cancellation, std::function<bool()> gives_up = nullptr);

  // Sleeps before a retry: for `least`, plus a random time whose bound doubles with each failure.
  absl::Status BackOff(int failures, std::chrono::seconds least) const;

 private:
  friend class Transfer;

  absl::Status Check() const;
  absl::Status Await(const std::function<bool()>& ready);

  const Cancellation& cancellation_;
  const std::function<bool()> gives_up_;
  Usage* const usage_ = Metered::current();
  HttpCallGroup calls_;
};

// One request, which starts at once. As a ByteSource it gives the body of the response. It follows no
// redirect. A connection that fails or breaks is Unavailable.
class Transfer final : public ByteSource {
 public:
  Transfer(WebSession& session, const WebRequest& request);
  ~Transfer() override;

  // Waits for the head of the response, and returns its code. Call it before the next three.
  absl::StatusOr<long> AwaitHead();
  std::string Header(const char* name) const { return call_.Header(name); }
  std::string Redirect() const { return call_.redirect_url(); }
  std::chrono::seconds RetryAfter() const { return call_.retry_after(); }  // 0 if the server names no time.

  absl::StatusOr<size_t> Read(char* out, size_t size) override;

 private:
  WebSession& session_;
  std::atomic<uint64_t> Usage::* const counter_;
  std::string held_;             // Received, and not all read yet.
  size_t taken_ = 0;             // How much of `held_` has been read.
  HttpConnections connections_;  // Only the call's handle; the connections that it uses are the session's.
  HttpCall call_;
};

}  // namespace diplo
