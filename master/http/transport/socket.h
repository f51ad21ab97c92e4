// Blocking TCP sockets, with or without TLS, that give up on a peer which is too slow.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "master/http/transport/tls.h"

namespace diplo {

class Socket {
 public:
  using Clock = std::chrono::steady_clock;

  // `host` is a name or an address; an IPv6 address may have brackets. Port 0 takes a free one.
  static absl::StatusOr<std::unique_ptr<Socket>> Listen(const std::string& host, uint16_t port);

  explicit Socket(int descriptor);
  ~Socket();
  Socket(const Socket&) = delete;
  Socket& operator=(const Socket&) = delete;

  // The port that a listener was given.
  uint16_t port() const { return port_; }
  std::string PeerAddress() const;

  // Thread-safe. Null after a failure, or after Interrupt.
  std::unique_ptr<Socket> Accept();

  // Call before anything is received. A peer that speaks plain HTTP is told to use HTTPS, and Receive then
  // returns 0.
  void StartTls(std::unique_ptr<TlsSession> session) { tls_ = std::move(session); }

  // Sets how long Receive waits. The peer starts with `patience`, and earns a second back for each 64 KB that
  // it sends, up to that much; so one that trickles bytes runs out too. Absent: there is no limit, and only
  // TCP's keep-alive notices a peer that has vanished.
  void SetPatience(std::optional<Clock::duration> patience);

  // Returns 0 once the peer has finished sending, and DeadlineExceeded when patience has run out. If the peer
  // was quick last time and no other connection is at work, it polls for a moment before it sleeps, since
  // waking a thread takes longer than a small query.
  absl::StatusOr<size_t> Receive(char* out, size_t size);

  // Sends up to four pieces in one system call, if the kernel has room for them. Fails if the peer reads
  // nothing for some minutes. After one failure, every later call fails too.
  absl::Status Send(std::initializer_list<std::string_view> pieces);

  // May be null. While the peer reads nothing, Send calls it now and then with the total time that it has
  // waited since SetPatience, and fails if it returns true.
  std::function<bool(Clock::duration)> gives_up;

  // Ends the sending side, and drops what the peer still sends for a while. Closing with unread input would
  // reset the connection, and the peer might lose the response.
  void Linger();

  // Makes the close a reset, which no client takes for the end of a body.
  void ResetOnClose();

  // The next four may be called while another thread uses the socket. StopReceiving ends that thread's wait
  // for input, and Interrupt ends any wait.
  bool PeerHasLeft() const;
  // When patience with the peer runs out. Absent unless a thread is waiting for the peer right now.
  std::optional<Clock::time_point> Awaited() const;
  void StopReceiving();
  void Interrupt();

 private:
  [[nodiscard]] bool SetOption(int level, int name, const auto& value);
  absl::StatusOr<size_t> ReceiveRaw(char* out, size_t size);
  absl::Status SendRaw(std::initializer_list<std::string_view> pieces);
  bool AwaitRoom();
  absl::Status SendEncrypted();
  void FinishTls();

  const int descriptor_;
  uint16_t port_ = 0;
  std::unique_ptr<TlsSession> tls_;
  ByteBuffer encrypted_;
  bool has_received_ = false;
  bool is_brisk_ = true;  // Whether the last bytes came soon after Receive began to wait.
  bool is_broken_ = false;
  std::optional<Clock::duration> patience_;
  Clock::duration stalled_{};
  std::atomic<Clock::time_point> due_{Clock::time_point::max()};
  std::atomic<bool> waiting_{false};
};

}  // namespace diplo
