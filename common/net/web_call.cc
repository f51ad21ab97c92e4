#include "common/net/web_call.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "common/io/text_position.h"

namespace diplo {
namespace {

constexpr int kMostRedirects = 10;
constexpr std::chrono::seconds kLongestRetryAfter{300};
constexpr size_t kLongestError = size_t{16} << 10;
constexpr size_t kLongestReply = size_t{64} << 20;

std::string ValidatorOf(const Transfer& transfer) {
  const std::string tag = transfer.Header("ETag");
  return tag.empty() || tag.starts_with("W/") ? transfer.Header("Last-Modified") : tag;
}

}  // namespace

absl::Status WebError(long code, const std::string& message) {
  if (code == 408 || code == 429 || (code >= 500 && code != 501)) return absl::UnavailableError(message);
  if (code == 404) return absl::NotFoundError(message);
  if (code == 416) return absl::OutOfRangeError(message);
  return code == 401 || code == 403 ? absl::PermissionDeniedError(message)
                                    : absl::FailedPreconditionError(message);
}

absl::Status WebCall::Start() {
  transfer_ = nullptr;
  accepted_ = false;
  NamedTexts headers;
  if (delivered_ > 0) headers.emplace_back("range", fmt::format("bytes={}-", delivered_));
  ASSIGN_OR_RETURN(const WebRequest request, recipe_.make(std::move(headers)));
  transfer_ = std::make_unique<Transfer>(session_, request);
  return absl::OkStatus();
}

absl::Status WebCall::Resume(long code) {
  if (ValidatorOf(*transfer_) != validator_) return absl::AbortedError("it changed while it was read");
  to_skip_ = code == 206 ? 0 : delivered_;
  if (code != 206 || transfer_->Header("Content-Range").starts_with(fmt::format("bytes {}-", delivered_)))
    return absl::OkStatus();
  return absl::AbortedError("the server went on at another place than it was asked to");
}

absl::Status WebCall::Accept() {
  for (int redirects = 0; redirects <= kMostRedirects; ++redirects) {
    retry_after_ = {};
    if (transfer_ == nullptr || redirects > 0) RETURN_IF_ERROR(Start());
    ASSIGN_OR_RETURN(const long code, transfer_->AwaitHead());
    const bool is_file = code == 200 || code == 203 || (code == 206 && delivered_ > 0);
    if (recipe_.wants_file ? is_file : code / 100 == 2) {
      accepted_ = true;
      if (delivered_ > 0) return Resume(code);
      validator_ = ValidatorOf(*transfer_);
      return absl::OkStatus();
    }
    retry_after_ = transfer_->RetryAfter();
    ByteBuffer body;
    RETURN_IF_ERROR(FillBuffer(*transfer_, kLongestError, body).status());
    RETURN_IF_ERROR(recipe_.judge(code, *transfer_, body.view()));
  }
  return absl::FailedPreconditionError("too many redirects");
}

absl::StatusOr<size_t> WebCall::Step(char* out, size_t size) {
  if (!accepted_) RETURN_IF_ERROR(Accept());
  while (to_skip_ > 0) {
    ASSIGN_OR_RETURN(const size_t skipped, transfer_->Read(out, std::min<uint64_t>(size, to_skip_)));
    if (skipped == 0) return absl::AbortedError("it has become shorter while it was read");
    to_skip_ -= skipped;
  }
  return transfer_->Read(out, size);
}

absl::Status WebCall::Recover(const absl::Status& error) {
  transfer_ = nullptr;
  accepted_ = false;
  const std::chrono::seconds asked = std::exchange(retry_after_, {});
  const std::string message = fmt::format("{}: {}", recipe_.failure, MessageOf(error));
  if (!absl::IsUnavailable(error) || ++failures_ >= recipe_.attempts ||
      (delivered_ > 0 && validator_.empty()))
    return {error.code(), message};
  if (asked <= kLongestRetryAfter) return session_.BackOff(failures_, asked);
  return absl::UnavailableError(fmt::format("{}, and asks to wait {} s", message, asked.count()));
}

absl::StatusOr<size_t> WebCall::Read(char* out, size_t size) {
  absl::StatusOr<size_t> got;
  while (!(got = Step(out, size)).ok()) RETURN_IF_ERROR(Recover(got.status()));
  failures_ = 0;
  delivered_ += *got;
  if (bytes_read != nullptr) *bytes_read += *got;
  return got;
}

absl::StatusOr<std::string> WebCall::ReadAll(const std::function<absl::Status(std::string_view)>& check) {
  std::string text;
  const auto attempt = [&]() -> absl::Status {
    text.clear();
    for (char piece[1 << 14]; text.size() < kLongestReply;) {
      ASSIGN_OR_RETURN(const size_t size, Step(piece, sizeof(piece)));
      if (size == 0) return check ? check(text) : absl::OkStatus();
      text.append(piece, size);
    }
    return absl::FailedPreconditionError("the answer is too long");
  };
  for (absl::Status status; !(status = attempt()).ok();) RETURN_IF_ERROR(Recover(status));
  return text;
}

}  // namespace diplo
