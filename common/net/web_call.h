// A request that is repeated after a temporary failure, and resumed where its answer broke off.
#pragma once

#include "common/net/transfer.h"

namespace diplo {

// As a ByteSource it gives the body of the successful response. The message of each error starts with the
// recipe's `failure`.
class WebCall final : public ByteSource {
 public:
  struct Recipe {
    std::string failure;  // Such as "cannot read NAME".
    int attempts = 1;
    // Builds the request of each attempt. It must include `headers`, which ask for the rest of a broken
    // answer.
    std::function<absl::StatusOr<WebRequest>(NamedTexts headers)> make;
    // Decides what follows a response that is no success. OK: ask again at once, as after a redirect.
    // Unavailable: ask again after a pause. Any other error ends the call.
    std::function<absl::Status(long code, const Transfer& transfer, std::string_view body)> judge;
    // Whether a file is asked for. Then 202, 204 and a part that was not asked for are no success.
    bool wants_file = false;
  };

  // Starts the first request. If that fails, the first read starts it again and reports the error.
  WebCall(WebSession& session, Recipe recipe) : session_(session), recipe_(std::move(recipe)) {
    Start().IgnoreError();
  }

  // Use either Read or ReadAll, not both. `check` may be null; it sees the whole body, and its error counts
  // as one of `judge`.
  absl::StatusOr<size_t> Read(char* out, size_t size) override;
  absl::StatusOr<std::string> ReadAll(const std::function<absl::Status(std::string_view)>& check = nullptr);

  // A header of the response. Call it after a read has succeeded.
  std::string Header(const char* name) const { return transfer_->Header(name); }

  std::atomic<uint64_t>* bytes_read = nullptr;  // If set, it grows with each Read.

 private:
  absl::Status Start();
  absl::Status Accept();
  absl::Status Resume(long code);
  absl::StatusOr<size_t> Step(char* out, size_t size);
  absl::Status Recover(const absl::Status& error);

  WebSession& session_;
  const Recipe recipe_;
  std::unique_ptr<Transfer> transfer_;
  bool accepted_ = false;
  int failures_ = 0;
  std::chrono::seconds retry_after_{0};  // As the last answer asked.
  uint64_t delivered_ = 0;
  uint64_t to_skip_ = 0;
  std::string validator_;  // The ETag or date of the file that the delivered bytes are from.
};

// An error whose code suits the HTTP `code`: Unavailable if trying again may help.
absl::Status WebError(long code, const std::string& message);

}  // namespace diplo
