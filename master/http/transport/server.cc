#include "master/http/transport/server.h"

#include <sys/resource.h>

#include <list>
#include <system_error>
#include <thread>

#include "common/base/mutex.h"
#include "common/base/thread_heap.h"

namespace diplo {
namespace {

using namespace std::chrono_literals;

constexpr size_t kMaxIdleThreads = 8;

// The stores need descriptors too.
size_t MostConnections(const HttpConfig& config) {
  rlimit files{};
  return getrlimit(RLIMIT_NOFILE, &files) == 0 ? std::min<size_t>(config.max_connections, files.rlim_cur / 2)
                                               : config.max_connections;
}

struct Connection {
  std::unique_ptr<Socket> socket;
  Cancellation cancellation;
  bool seen_leaving = false;  // These two are guarded by the server's mutex.
  bool dropped = false;
};

// Idle threads wait in accept, and the one that gets a connection serves it: there is no hand-over.
class ThreadedServer final : public HttpServer {
 public:
  ThreadedServer(std::unique_ptr<Socket> listener, std::unique_ptr<TlsIdentity> tls, const HttpConfig& config,
                 Handler handler)
      : listener_(std::move(listener)),
        tls_(std::move(tls)),
        config_(config),
        most_connections_(MostConnections(config)),
        handler_(std::move(handler)),
        request_memory_{2 * config.max_request_bytes} {
    const MutexLock lock(mutex_);
    KeepOneIdle();
    watcher_ = std::thread([this] { Watch(); });
  }

  ~ThreadedServer() override {
    MutexLock lock(mutex_);
    stopping_ = true;
    listener_->Interrupt();
    for (Connection& connection : connections_) {
      connection.cancellation.cancelled = true;
      connection.socket->StopReceiving();
    }
    changed_.notify_all();
    changed_.wait(lock, [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return threads_.empty(); });
    lock.unlock();
    watcher_.join();
    lock.lock();
    for (std::thread& thread : ended_) thread.join();
  }

 private:
  using Threads = std::list<std::thread>;

  // Answers requests until the connection ends.
  void Converse(Connection& connection) {
    Socket& socket = *connection.socket;
    Cancellation& cancellation = connection.cancellation;
    if (tls_ != nullptr) socket.StartTls(tls_->NewSession());
    const std::unique_ptr<RequestReader> reader =
        RequestReader::Create(socket, request_memory_, config_.max_upload_bytes);
    Response response(socket, *reader);
    for (bool goes_on = true; goes_on && !cancellation.cancelled;) {
      cancellation.deadline = Cancellation::Clock::time_point::max();
      socket.gives_up = [&](Socket::Clock::duration) { return !cancellation.Check("").ok(); };
      socket.SetPatience(config_.idle);
      const absl::StatusOr<bool> arrived = reader->Next();
      if (arrived.ok() && !*arrived) return;
      socket.SetPatience(config_.idle);
      const absl::Status outcome =
          arrived.ok() ? handler_({socket, *reader, response, cancellation, count_}) : arrived.status();
      reader->Release();
      goes_on = response.Finish(outcome);
      ShareHeapIfUsed();
    }
  }

  // With too many connections, drops the one whose client is furthest behind. If none is waiting for its
  // client, none is dropped, and new ones wait in the kernel's queue.
  void MakeRoom() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (connections_.size() <= most_connections_) return;
    std::optional<std::pair<Socket::Clock::time_point, Connection*>> slowest;
    for (Connection& connection : connections_) {
      if (connection.dropped) return;
      const std::optional<Socket::Clock::time_point> due = connection.socket->Awaited();
      if (due && (!slowest || *due < slowest->first)) slowest = {*due, &connection};
    }
    if (!slowest) return;
    slowest->second->dropped = true;
    slowest->second->socket->Interrupt();
  }

  // Starts a thread if none is left to accept the next connection.
  void KeepOneIdle() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (threads_.size() > connections_.size() || threads_.size() > most_connections_) return;
    const auto slot = threads_.emplace(threads_.end());
    try {
      *slot = std::thread([this, slot] { AcceptAndServe(slot); });
    } catch (const std::system_error&) {
      threads_.erase(slot);  // The watcher tries again.
    }
  }

  void AcceptAndServe(Threads::iterator self) {
    MutexLock lock(mutex_);
    while (!stopping_ && threads_.size() <= connections_.size() + kMaxIdleThreads) {
      lock.unlock();
      std::unique_ptr<Socket> socket = listener_->Accept();
      lock.lock();
      if (stopping_) break;
      if (!socket) {
        changed_.wait_for(lock, 10ms);  // The process may be out of descriptors.
        continue;
      }
      const auto connection = connections_.emplace(connections_.end());
      connection->socket = std::move(socket);
      count_ = connections_.size();
      MakeRoom();
      KeepOneIdle();
      lock.unlock();
      Converse(*connection);
      lock.lock();
      connections_.erase(connection);
      count_ = connections_.size();
    }
    ended_.splice(ended_.end(), threads_, self);
    changed_.notify_all();
  }

  // Cancels the queries of clients that have left. A client may close its sending side and still wait for the
  // answer, so each gets one round of grace.
  void Watch() {
    MutexLock lock(mutex_);
    while (!changed_.wait_for(lock, 250ms,
                              [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return stopping_; })) {
      for (Connection& connection : connections_) {
        const bool leaving = !connection.socket->Awaited() && connection.socket->PeerHasLeft();
        if (std::exchange(connection.seen_leaving, leaving) && leaving) {
          connection.cancellation.cancelled = true;
        }
      }
      for (; !ended_.empty(); ended_.pop_front()) ended_.front().join();
      MakeRoom();
      KeepOneIdle();
    }
  }

  const std::unique_ptr<Socket> listener_;
  const std::unique_ptr<TlsIdentity> tls_;
  const HttpConfig config_;
  const size_t most_connections_;
  const Handler handler_;
  RequestMemory request_memory_;
  std::atomic<size_t> count_{0};  // Of `connections_`.
  std::thread watcher_;

  Mutex mutex_;
  Condition changed_;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::list<Connection> connections_ ABSL_GUARDED_BY(mutex_);
  Threads threads_ ABSL_GUARDED_BY(mutex_);  // One for each connection, and the idle ones.
  Threads ended_ ABSL_GUARDED_BY(mutex_);    // Yet to be joined.
};

}  // namespace

std::unique_ptr<HttpServer> HttpServer::Start(std::unique_ptr<Socket> listener,
                                              std::unique_ptr<TlsIdentity> tls, const HttpConfig& config,
                                              Handler handler) {
  return std::make_unique<ThreadedServer>(std::move(listener), std::move(tls), config, std::move(handler));
}

}  // namespace diplo
