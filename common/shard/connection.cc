#include "common/shard/connection.h"

#include <fmt/core.h>

#include "absl/strings/cord.h"
#include "common/shard/grpc_support.h"
#include "common/shard/worker.h"

namespace diplo {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kConnectWait{600};  // Longer than the longest pause between attempts.
constexpr milliseconds kConnectStep{10};
constexpr milliseconds kRivalAfter{1000};
constexpr milliseconds kSlowCall{250};
constexpr int kPings = 2;  // One may time out because this process was stopped.
constexpr char kUnreachable[] = "diplo/unreachable";

absl::Status Unreachable(const std::string& address, std::string_view hint) {
  absl::Status error =
      absl::UnavailableError(fmt::format("the worker at {} cannot be reached{}", address, hint));
  error.SetPayload(kUnreachable, absl::Cord());
  return error;
}

// gRPC tells why it cannot connect only in the words of a failed call, so this serves as a hint alone.
bool HangsUp(wire::Worker::Stub& stub) {
  grpc::ClientContext context;
  context.set_deadline(In(milliseconds(20)));
  wire::Empty nothing;
  const std::string cause = stub.Ping(&context, {}, &nothing).error_message();
  return cause.find("andshake") != cause.npos || cause.find("Socket closed") != cause.npos ||
         cause.find("Connection reset") != cause.npos;
}

}  // namespace

bool IsUnreachable(const absl::Status& status) { return status.GetPayload(kUnreachable).has_value(); }

Connection::Connection(std::string address, Trust trust, milliseconds patience)
    : address_(std::move(address)),
      trust_(std::move(trust)),
      patience_(patience),
      link_(NewLink(!trust_.has_secret())),
      watchdog_([this] {
        Watch();
        return kSlowCall;
      }) {}

std::shared_ptr<Connection::Link> Connection::NewLink(bool plain) const {
  return std::make_shared<Link>(MakeChannel(address_, plain ? Trust() : trust_, patience_), plain);
}

std::shared_ptr<Connection::Link> Connection::Current() {
  const MutexLock lock(mutex_);
  return link_;
}

// A channel that cannot resolve its name tries again ever more rarely, at last every two minutes, and gRPC
// has no setting for that. One that waits for a silent name server or a dead address looks nothing up
// meanwhile.
std::shared_ptr<Connection::Link> Connection::Rival() {
  const MutexLock lock(mutex_);
  if (Clock::now() - link_->made < kRivalAfter) return rival_;
  lookup_.Refresh();
  if (const std::optional<std::string> target = lookup_.Take()) {
    rival_ = std::make_shared<Link>(MakeChannel(*target, link_->plain ? Trust() : trust_, patience_),
                                    link_->plain);
  }
  return rival_;
}

// Where a worker may or may not ask for the secret, both ways are tried.
bool Connection::AwaitAny(milliseconds wait) {
  const std::shared_ptr<Link> other =
      trust_.has_secret() && trust_.Spares(address_) ? NewLink(!Current()->plain) : nullptr;
  const auto connects = [&](const std::shared_ptr<Link>& link) {
    if (link == nullptr || !link->channel->WaitForConnected(In(kConnectStep))) return false;
    const MutexLock lock(mutex_);
    link_ = link;
    rival_ = nullptr;
    return true;
  };
  for (const auto end = Clock::now() + wait; Clock::now() < end;) {
    if (connects(Current()) || connects(other) || connects(Rival())) return true;
  }
  return false;
}

// A channel that has failed refuses calls until its next attempt, even if the worker is back.
absl::Status Connection::Connect() {
  MutexLock lock(mutex_);
  const std::shared_ptr<Link> link = link_;
  const bool has_rival = rival_ != nullptr;
  lock.unlock();
  grpc::Channel& channel = *link->channel;
  if ((channel.GetState(true) == GRPC_CHANNEL_READY && !has_rival) || AwaitAny(kConnectWait) ||
      (channel.GetState(true) == GRPC_CHANNEL_CONNECTING && AwaitAny(patience_ / 2)))
    return absl::OkStatus();
  return Unreachable(address_,
                     HangsUp(link->stub) ? "; it hangs up, as if it had another secret or token" : "");
}

absl::Status Connection::FromGrpc(const grpc::Status& status) const {
  switch (status.error_code()) {
    case grpc::StatusCode::OK:
      return absl::OkStatus();
    case grpc::StatusCode::UNAVAILABLE:
    case grpc::StatusCode::CANCELLED:
    case grpc::StatusCode::DEADLINE_EXCEEDED:
      return Unreachable(address_, "");
    case grpc::StatusCode::UNIMPLEMENTED:
      return absl::UnavailableError(
          fmt::format("the worker at {} cannot serve: it lacks a call that the master needs; run the same "
                      "release on both",
                      address_));
    case grpc::StatusCode::NOT_FOUND:
    case grpc::StatusCode::FAILED_PRECONDITION:
      return absl::UnavailableError(
          fmt::format("the worker at {} cannot serve: {}", address_, status.error_message()));
    default:
      return {static_cast<absl::StatusCode>(status.error_code()),
              fmt::format("the worker at {} failed: {}", address_, status.error_message())};
  }
}

void Connection::Watch() {
  MutexLock lock(mutex_);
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
  link_ = NewLink(link->plain);
}

Connection::Call::Call(Connection& connection) : connection_(connection) {
  const MutexLock lock(connection_.mutex_);
  link_ = connection_.link_;
  place_ = connection_.calls_.insert(connection_.calls_.end(), this);
}

Connection::Call::~Call() {
  const MutexLock lock(connection_.mutex_);
  connection_.calls_.erase(place_);
}

}  // namespace diplo
