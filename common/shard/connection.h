// The connection to a worker, and the calls on it. Include it from .cc files only.
#pragma once

#include <grpcpp/grpcpp.h>

#include <chrono>
#include <list>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "common/base/mutex.h"
#include "common/base/repeater.h"
#include "common/shard/name_lookup.h"
#include "common/shard/trust.h"
#include "proto/worker.grpc.pb.h"

namespace diplo {

// Calls have no deadline, since a subquery or a fold may take any time. While one is slow, the worker is
// pinged; if it stays silent for `patience`, all calls are cancelled and the next one connects anew.
// Thread-safe.
class Connection {
 public:
  class Call;

  Connection(std::string address, Trust trust, std::chrono::milliseconds patience);

  const std::string& address() const { return address_; }

  // Waits for a moment if the worker cannot be reached.
  absl::Status Connect();

  // With a sentence that names the worker.
  absl::Status FromGrpc(const grpc::Status& status) const;

 private:
  using Clock = std::chrono::steady_clock;

  struct Link {
    Link(std::shared_ptr<grpc::Channel> to, bool is_plain)
        : plain(is_plain), channel(std::move(to)), stub(channel) {}

    const bool plain;
    const Clock::time_point made = Clock::now();
    const std::shared_ptr<grpc::Channel> channel;
    wire::Worker::Stub stub;
  };

  std::shared_ptr<Link> NewLink(bool plain) const;
  std::shared_ptr<Link> Current();
  // A link to where the worker's name now leads, to try beside `link_`. Null while `link_` itself is new.
  std::shared_ptr<Link> Rival();
  // Waits until `link_` or an alternative to it has connected, and keeps that one.
  bool AwaitAny(std::chrono::milliseconds wait);
  void Watch();

  const std::string address_;
  const Trust trust_;
  const std::chrono::milliseconds patience_;
  NameLookup lookup_{address_};
  Mutex mutex_;
  std::shared_ptr<Link> link_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<Link> rival_ ABSL_GUARDED_BY(mutex_);
  std::list<Call*> calls_ ABSL_GUARDED_BY(mutex_);  // Oldest first.
  Repeater watchdog_;
};

// One call, from before it starts until after it has finished.
class Connection::Call {
 public:
  explicit Call(Connection& connection);
  ~Call();

  wire::Worker::Stub& stub() const { return link_->stub; }
  grpc::ClientContext* context() { return &context_; }

 private:
  friend class Connection;

  Connection& connection_;
  const Clock::time_point start_ = Clock::now();
  std::shared_ptr<Link> link_;
  std::list<Call*>::iterator place_;
  grpc::ClientContext context_;
};

}  // namespace diplo
