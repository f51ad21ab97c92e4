// Blocking TCP sockets.
#pragma once

#include <chrono>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace diplo {

class Socket {
 public:
  // `host` is a name or an address; an IPv6 address may have brackets. Port 0 takes a free one.
  static absl::StatusOr<std::unique_ptr<Socket>> Listen(const std::string& host, uint16_t port);

  explicit Socket(int descriptor);
  ~Socket();
  Socket(const Socket&) = delete;
  Socket& operator=(const Socket&) = delete;

  uint16_t port() const;

  // Thread-safe. Null after a failure, or after Interrupt.
  std::unique_ptr<Socket> Accept();

  // Returns 0 once the peer has finished, and DeadlineExceeded after some minutes of silence. While the peer
  // answers briskly and no other connection is at work, it polls for a moment before it sleeps.
  absl::StatusOr<size_t> Receive(char* out, size_t size);

  // Sends up to four pieces in one system call, if the kernel has room for them.
  absl::Status Send(std::initializer_list<std::string_view> pieces);

  // Ends the sending side, and drops what the peer still sends for a while. Closing with unread input would
  // reset the connection, and the peer might lose the response.
  void Linger();

  // Makes the close a reset, which no client takes for the end of a body.
  void ResetOnClose();

  // These may be called while another thread uses the socket. StopReceiving ends that thread's wait for
  // input, and Interrupt any wait.
  bool PeerHasLeft() const;
  bool PeerIsStalling() const;  // Whether Send would have to wait.
  void StopReceiving();
  void Interrupt();

 private:
  void SetOption(int level, int name, const auto& value);

  const int descriptor_;
  bool is_brisk_ = true;  // Whether the last bytes came soon after Receive began to wait.
};

}  // namespace diplo
