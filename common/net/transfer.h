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
  long silent_seconds = 120;     // After which it fails. 0: never.
  bool direct = false;           // Whether it avoids the proxy that the environment names.
  std::string authority_file;    // Trusted beside those of the system. Empty: AWS_CA_BUNDLE.
  std::atomic<uint64_t> Usage::* counter = nullptr;  // Counts it, if it was sent.
  std::string user_agent;                            // Empty: Diplo and its version.
};

// Keeps connections, and moves all its transfers on whenever one is waited for. It counts for the Usage of
// the thread that makes it. Used by one thread at a time, with its transfers, which it must outlive.
class WebSession {
 public:
  // `gives_up` may be null.
  explicit WebSession(const Cancellation& cancellation, std::function<bool()> gives_up = nullptr);

  // For a random time, whose bound doubles with each failure, and for `least` in any case.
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

// Follows no redirect. A connection that fails or breaks is Unavailable.
class Transfer final : public ByteSource {
 public:
  Transfer(WebSession& session, const WebRequest& request);
  ~Transfer() override;

  // Returns the status code. The three below need it to have returned.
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
