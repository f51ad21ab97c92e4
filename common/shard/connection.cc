#include "common/shard/connection.h"

#include <fmt/core.h>

#include "absl/strings/cord.h"
#include "common/shard/grpc_support.h"
#include "common/shard/worker.h"

namespace diplo {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kConnectWait{600};  // Longer than the longest pause between attempts.
constexpr milliseconds kSlowCall{250};
constexpr int kPings = 2;  // One may time out because this process was stopped.
constexpr char kUnreachable[] = "diplo/unreachable";

}  // namespace

bool IsUnreachable(const absl::Status& status) { return status.GetPayload(kUnreachable).has_value(); }

Connection::Connection(std::string address, milliseconds patience)
    : address_(std::move(address)),
      patience_(patience),
      link_(std::make_shared<Link>(MakeChannel(address_, patience))),
      watchdog_([this] {
        Watch();
        return kSlowCall;
      }) {}

// A channel that has failed refuses calls until its next attempt, even if the worker is back.
absl::Status Connection::Connect() {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<grpc::Channel> channel = link_->channel;
  lock.unlock();
  const bool ready =
      channel->GetState(true) == GRPC_CHANNEL_READY || channel->WaitForConnected(In(kConnectWait)) ||
      (channel->GetState(true) == GRPC_CHANNEL_CONNECTING && channel->WaitForConnected(In(patience_ / 2)));
  return FromGrpc(ready ? grpc::Status::OK : grpc::Status::CANCELLED);
}

absl::Status Connection::FromGrpc(const grpc::Status& status) const {
  switch (status.error_code()) {
    case grpc::StatusCode::OK:
      return absl::OkStatus();
    case grpc::StatusCode::UNAVAILABLE:
    case grpc::StatusCode::CANCELLED:
    case grpc::StatusCode::DEADLINE_EXCEEDED: {
      absl::Status error =
          absl::UnavailableError(fmt::format("the worker at {} cannot be reached", address_));
      error.SetPayload(kUnreachable, absl::Cord());
      return error;
    }
    case grpc::StatusCode::NOT_FOUND:
    case grpc::StatusCode::FAILED_PRECONDITION:
    case grpc::StatusCode::UNIMPLEMENTED:
      return absl::UnavailableError(
          fmt::format("the worker at {} cannot serve: {}", address_, status.error_message()));
    default:
      return {static_cast<absl::StatusCode>(status.error_code()),
              fmt::format("the worker at {} failed: {}", address_, status.error_message())};
  }
}

void Connection::Watch() {
  std::unique_lock lock(mutex_);
  if (calls_.empty() || Clock::now() - calls_.front()->start_ < kSlowCall) return;
  const std::shared_ptr<Link> link = link_;
  lock.unlock();
  for (int ping = 0; ping < kPings; ++ping) {
    grpc::ClientContext context;
    context.set_deadline(In(patience_ / kPings));
    wire::Empty nothing;
    if (link->stub.Ping(&context, {}, &nothing).error_code() != grpc::StatusCode::DEADLINE_EXCEEDED) return;
  }
  lock.lock();
  for (Call* call : calls_) call->context_.TryCancel();
  link_ = std::make_shared<Link>(MakeChannel(address_, patience_));
}

Connection::Call::Call(Connection& connection) : connection_(connection) {
  const std::lock_guard lock(connection_.mutex_);
  link_ = connection_.link_;
  place_ = connection_.calls_.insert(connection_.calls_.end(), this);
}

Connection::Call::~Call() {
  const std::lock_guard lock(connection_.mutex_);
  connection_.calls_.erase(place_);
}

}  // namespace diplo
