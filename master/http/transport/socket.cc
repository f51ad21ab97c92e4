#include "master/http/transport/socket.h"

#include <fmt/core.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sched.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <system_error>

#include "common/base/status_macros.h"
#include "common/base/thread_heap.h"
#include "common/observe/log.h"

namespace diplo {
namespace {

using namespace std::chrono_literals;

constexpr timeval kReceiveStep{.tv_sec = 1};
constexpr auto kTimeOfByte = std::chrono::nanoseconds(1s) / (64 << 10);
constexpr auto kLongestStall = 300s;
constexpr size_t kEncryptedAtOnce = size_t{128} << 10;
constexpr std::string_view kUseHttps =
    "HTTP/1.1 400 Bad Request\r\nContent-Type: text/plain\r\nConnection: close\r\n\r\n"
    "this server speaks TLS; use https://\n";

// Waking a thread on an idle core takes longer than a small query does.
constexpr std::chrono::microseconds kPollTime(300);

// Those of this process that are not asleep in Receive. Polling is only for cores with nothing else to do.
std::atomic<int> sockets_awake{0};
constexpr int kListenerAndSelf = 2;

absl::Status ClientGone() { return absl::CancelledError("the client has closed the connection"); }

}  // namespace

bool Socket::SetOption(int level, int name, const auto& value) {
  return setsockopt(descriptor_, level, name, &value, sizeof(value)) == 0;
}

absl::StatusOr<std::unique_ptr<Socket>> Socket::Listen(const std::string& host, uint16_t port) {
  const auto failure = [&](std::string_view cause) {
    return absl::FailedPreconditionError(fmt::format("cannot listen on {}:{}: {}", host, port, cause));
  };
  const std::string name = host.starts_with('[') ? host.substr(1, host.size() - 2) : host;
  const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(name.c_str(), std::to_string(port).c_str(), &hints, &found); error != 0) {
    return failure(gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);
  // A name with both kinds of address means its IPv4 one, which every client tries.
  const addrinfo* address = found;
  while (address->ai_family != AF_INET && address->ai_next != nullptr) address = address->ai_next;

  const int descriptor = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (descriptor < 0) return failure(std::generic_category().message(errno));
  auto listener = std::make_unique<Socket>(descriptor);
  sockaddr_in6 bound{};  // An IPv4 address has its port in the same place.
  socklen_t size = sizeof(bound);
  // Accepted sockets inherit the options. Without the last, a silent client would keep its thread for ever.
  if (listener->SetOption(SOL_SOCKET, SO_REUSEADDR, 1) && listener->SetOption(IPPROTO_TCP, TCP_NODELAY, 1) &&
      listener->SetOption(SOL_SOCKET, SO_KEEPALIVE, 1) &&
      listener->SetOption(SOL_SOCKET, SO_RCVTIMEO, kReceiveStep) &&
      bind(descriptor, address->ai_addr, address->ai_addrlen) == 0 && listen(descriptor, SOMAXCONN) == 0 &&
      getsockname(descriptor, reinterpret_cast<sockaddr*>(&bound), &size) == 0) {
    listener->port_ = ntohs(bound.sin6_port);
    return listener;
  }
  return failure(errno == EADDRINUSE ? "the port is in use" : std::generic_category().message(errno));
}

Socket::Socket(int descriptor) : descriptor_(descriptor) { ++sockets_awake; }

Socket::~Socket() {
  FinishTls();
  --sockets_awake;
  close(descriptor_);
}

std::string Socket::PeerAddress() const {
  sockaddr_in6 address{};
  socklen_t size = sizeof(address);
  char host[NI_MAXHOST];
  const bool known = getpeername(descriptor_, reinterpret_cast<sockaddr*>(&address), &size) == 0 &&
                     getnameinfo(reinterpret_cast<sockaddr*>(&address), size, host, sizeof(host), nullptr, 0,
                                 NI_NUMERICHOST) == 0;
  return known ? host : "unknown";
}

std::unique_ptr<Socket> Socket::Accept() {
  const int descriptor = accept4(descriptor_, nullptr, nullptr, SOCK_CLOEXEC);
  return descriptor < 0 ? nullptr : std::make_unique<Socket>(descriptor);
}

void Socket::SetPatience(std::optional<Clock::duration> patience) {
  patience_ = patience;
  due_.store(patience ? Clock::now() + *patience : Clock::time_point::max(), std::memory_order_relaxed);
  stalled_ = {};
}

absl::StatusOr<size_t> Socket::Receive(char* out, size_t size) {
  if (tls_ == nullptr) return ReceiveRaw(out, size);
  while (true) {
    const absl::StatusOr<std::optional<size_t>> plain = tls_->Decrypt(out, size, encrypted_);
    RETURN_IF_ERROR(SendEncrypted());
    ASSIGN_OR_RETURN(const std::optional<size_t> decrypted, plain);
    if (decrypted) return *decrypted;
    ASSIGN_OR_RETURN(const size_t got, ReceiveRaw(out, size));
    if (got == 0) return 0;
    // A handshake starts with 22, and a method with a capital.
    if (!std::exchange(has_received_, true) && out[0] >= 'A' && out[0] <= 'Z') {
      RETURN_IF_ERROR(SendRaw({kUseHttps}));
      Linger();
      return 0;
    }
    RETURN_IF_ERROR(tls_->Feed({out, got}));
  }
}

absl::StatusOr<size_t> Socket::ReceiveRaw(char* out, size_t size) {
  const Clock::time_point soon = Clock::now() + kPollTime;
  waiting_.store(true, std::memory_order_relaxed);
  for (bool polling = is_brisk_;; sched_yield()) {
    polling =
        polling && sockets_awake.load(std::memory_order_relaxed) <= kListenerAndSelf && Clock::now() < soon;
    if (!polling) --sockets_awake;
    const ssize_t got = recv(descriptor_, out, size, polling ? MSG_DONTWAIT : 0);
    if (!polling) ++sockets_awake;
    if (got < 0 && errno != EAGAIN && errno != EINTR) return ClientGone();
    const Clock::time_point now = Clock::now();
    Clock::time_point due = due_.load(std::memory_order_relaxed);
    if (got > 0 && patience_) due = std::min(due + got * kTimeOfByte, now + *patience_);
    if (now > due) return absl::DeadlineExceededError("the client sends too slowly");
    if (got < 0) continue;
    due_.store(due, std::memory_order_relaxed);
    waiting_.store(false, std::memory_order_relaxed);
    is_brisk_ = now < soon;
    return got;
  }
}

absl::Status Socket::Send(std::initializer_list<std::string_view> pieces) {
  if (tls_ == nullptr) return SendRaw(pieces);
  for (std::string_view piece : pieces) {
    for (; !piece.empty(); piece.remove_prefix(std::min(piece.size(), kEncryptedAtOnce))) {
      RETURN_IF_ERROR(tls_->Encrypt(piece.substr(0, kEncryptedAtOnce), encrypted_));
      if (encrypted_.size() >= kEncryptedAtOnce) RETURN_IF_ERROR(SendEncrypted());
    }
  }
  return SendEncrypted();
}

absl::Status Socket::SendEncrypted() {
  const std::string_view bytes = encrypted_.view();
  encrypted_.Truncate(0);
  return SendRaw({bytes});
}

// Without this, a client takes a body that ends with the connection for one that was cut short.
void Socket::FinishTls() {
  if (tls_ == nullptr || is_broken_) return;
  std::exchange(tls_, nullptr)->Finish(encrypted_);
  send(descriptor_, encrypted_.view().data(), encrypted_.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
}

bool Socket::AwaitRoom() {
  constexpr int kStepMillis = 100;
  const Clock::time_point start = Clock::now();
  const Clock::duration before = stalled_;
  waiting_.store(true, std::memory_order_relaxed);
  pollfd watched{.fd = descriptor_, .events = POLLOUT};
  bool ready = false;
  do {
    ready = poll(&watched, 1, kStepMillis) > 0;
    if (!ready) ShareHeapIfUsed();
    stalled_ = before + (Clock::now() - start);
  } while (!ready && stalled_ - before < kLongestStall && !(gives_up && gives_up(stalled_)));
  waiting_.store(false, std::memory_order_relaxed);
  return ready;
}

absl::Status Socket::SendRaw(std::initializer_list<std::string_view> pieces) {
  if (is_broken_) return ClientGone();
  std::array<iovec, 4> vectors;
  msghdr message{.msg_iov = vectors.data()};
  for (const std::string_view piece : pieces) {
    if (!piece.empty()) vectors.at(message.msg_iovlen++) = {const_cast<char*>(piece.data()), piece.size()};
  }
  while (message.msg_iovlen > 0) {
    const ssize_t sent = sendmsg(descriptor_, &message, MSG_NOSIGNAL | MSG_DONTWAIT);
    const bool is_full = sent < 0 && errno == EAGAIN;
    if (is_full ? !AwaitRoom() : sent < 0 && errno != EINTR) {
      ResetOnClose();
      return is_full ? absl::CancelledError("the client reads too slowly") : ClientGone();
    }
    for (size_t rest = std::max<ssize_t>(sent, 0); rest > 0;) {
      iovec& first = *message.msg_iov;
      const size_t part = std::min(rest, first.iov_len);
      first = {static_cast<char*>(first.iov_base) + part, first.iov_len - part};
      rest -= part;
      if (first.iov_len > 0) break;
      ++message.msg_iov;
      --message.msg_iovlen;
    }
  }
  return absl::OkStatus();
}

void Socket::Linger() {
  FinishTls();
  shutdown(descriptor_, SHUT_WR);
  SetPatience(2s);
  const Clock::time_point end = Clock::now() + 30s;
  std::array<char, 1 << 14> dropped;
  while (ReceiveRaw(dropped.data(), dropped.size()).value_or(0) > 0 && Clock::now() < end) {
  }
}

void Socket::ResetOnClose() {
  is_broken_ = true;
  if (!SetOption(SOL_SOCKET, SO_LINGER, linger{.l_onoff = 1, .l_linger = 0}))
    Log(LogLevel::kWarning,
        "A connection cannot be reset, so its client may take a broken answer for whole.");
}

bool Socket::PeerHasLeft() const {
  pollfd watched{.fd = descriptor_, .events = POLLRDHUP};
  return poll(&watched, 1, 0) > 0;
}

std::optional<Socket::Clock::time_point> Socket::Awaited() const {
  return waiting_.load(std::memory_order_relaxed) ? std::optional(due_.load(std::memory_order_relaxed))
                                                  : std::nullopt;
}

void Socket::StopReceiving() { shutdown(descriptor_, SHUT_RD); }

void Socket::Interrupt() { shutdown(descriptor_, SHUT_RDWR); }

}  // namespace diplo
