#include "master/http/server.h"

#include <condition_variable>
#include <list>
#include <mutex>
#include <system_error>
#include <thread>

#include "master/http/routes.h"
#include "master/http/services.h"
#include "master/warehouse/job_runner.h"

namespace diplo {
namespace {

using namespace std::chrono_literals;

// Further connections wait in the kernel's queue.
constexpr size_t kMaxThreads = 4096;
constexpr size_t kMaxIdleThreads = 8;

struct Connection {
  std::unique_ptr<Socket> socket;
  Cancellation cancellation;
  bool seen_leaving = false;  // The watcher's own.
};

// Answers requests until the connection ends.
void Converse(Services& services, Connection& connection) {
  const std::unique_ptr<RequestReader> reader = RequestReader::Create(*connection.socket);
  Response response(*connection.socket, *reader);
  absl::Status outcome;
  do {
    const absl::StatusOr<bool> arrived = reader->Next();
    if (arrived.ok() && !*arrived) return;
    connection.cancellation.deadline = Cancellation::Clock::time_point::max();
    Exchange exchange{services.database, services, services.folder,        reader->request(),
                      *reader,           response, connection.cancellation};
    outcome = arrived.ok() ? Route(exchange) : arrived.status();
  } while (response.Finish(outcome) && !connection.cancellation.cancelled);
}

// Idle threads wait in accept, and the one that gets a connection serves it: there is no hand-over.
class ThreadedServer final : public HttpServer {
 public:
  ThreadedServer(Database& database, const std::string& folder, std::unique_ptr<Socket> listener)
      : services_(database, folder),
        runner_(database, services_.jobs, folder),
        listener_(std::move(listener)) {
    const std::lock_guard lock(mutex_);
    KeepOneIdle();
    watcher_ = std::thread([this] { Watch(); });
  }

  ~ThreadedServer() override {
    std::unique_lock lock(mutex_);
    stopping_ = true;
    listener_->Interrupt();
    for (Connection& connection : connections_) {
      connection.cancellation.cancelled = true;
      connection.socket->StopReceiving();
    }
    changed_.notify_all();
    while (!changed_.wait_for(lock, 100ms, [this] { return threads_.empty(); })) {
      for (Connection& connection : connections_) {
        if (connection.socket->PeerIsStalling()) connection.socket->Interrupt();
      }
    }
    lock.unlock();
    watcher_.join();
    for (std::thread& thread : ended_) thread.join();
  }

 private:
  using Threads = std::list<std::thread>;

  // Call with the mutex held.
  void KeepOneIdle() {
    if (threads_.size() > connections_.size() || threads_.size() == kMaxThreads) return;
    const auto slot = threads_.emplace(threads_.end());
    try {
      *slot = std::thread([this, slot] { AcceptAndServe(slot); });
    } catch (const std::system_error&) {
      threads_.erase(slot);  // The watcher tries again.
    }
  }

  void AcceptAndServe(Threads::iterator self) {
    std::unique_lock lock(mutex_);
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
      KeepOneIdle();
      lock.unlock();
      Converse(services_, *connection);
      lock.lock();
      connections_.erase(connection);
    }
    ended_.splice(ended_.end(), threads_, self);
    changed_.notify_all();
  }

  // Cancels the queries of clients that have left. A client may close its sending side and still wait for the
  // answer, so each gets one round of grace.
  void Watch() {
    std::unique_lock lock(mutex_);
    while (!changed_.wait_for(lock, 500ms, [this] { return stopping_; })) {
      for (Connection& connection : connections_) {
        if (std::exchange(connection.seen_leaving, connection.socket->PeerHasLeft())) {
          connection.cancellation.cancelled = true;
        }
      }
      for (; !ended_.empty(); ended_.pop_front()) ended_.front().join();
      KeepOneIdle();
    }
  }

  Services services_;
  JobRunner runner_;
  const std::unique_ptr<Socket> listener_;
  std::thread watcher_;

  std::mutex mutex_;  // Guards all below.
  std::condition_variable changed_;
  bool stopping_ = false;
  std::list<Connection> connections_;
  Threads threads_;  // One for each connection, and the idle ones.
  Threads ended_;    // Yet to be joined.
};

}  // namespace

std::unique_ptr<HttpServer> HttpServer::Start(Database& database, const std::string& folder,
                                              std::unique_ptr<Socket> listener) {
  return std::make_unique<ThreadedServer>(database, folder, std::move(listener));
}

}  // namespace diplo
