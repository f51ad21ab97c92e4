#include "master/http/socket.h"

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

namespace diplo {
namespace {

constexpr timeval kSilence{.tv_sec = 300};

// Waking a thread on an idle core takes longer than a small query does.
constexpr std::chrono::microseconds kPollTime(300);

// Those of this process that are not asleep in Receive. Polling is only for cores with nothing else to do.
std::atomic<int> sockets_awake{0};
constexpr int kListenerAndSelf = 2;

absl::Status ClientGone() { return absl::CancelledError("the client has closed the connection"); }

}  // namespace

void Socket::SetOption(int level, int name, const auto& value) {
  setsockopt(descriptor_, level, name, &value, sizeof(value));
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
  listener->SetOption(SOL_SOCKET, SO_REUSEADDR, 1);
  // Accepted sockets inherit these three.
  listener->SetOption(IPPROTO_TCP, TCP_NODELAY, 1);
  listener->SetOption(SOL_SOCKET, SO_KEEPALIVE, 1);
  listener->SetOption(SOL_SOCKET, SO_RCVTIMEO, kSilence);
  if (bind(descriptor, address->ai_addr, address->ai_addrlen) == 0 && listen(descriptor, SOMAXCONN) == 0) {
    return listener;
  }
  return failure(errno == EADDRINUSE ? "the port is in use" : std::generic_category().message(errno));
}

Socket::Socket(int descriptor) : descriptor_(descriptor) { ++sockets_awake; }

Socket::~Socket() {
  --sockets_awake;
  close(descriptor_);
}

uint16_t Socket::port() const {
  sockaddr_in6 address{};  // An IPv4 address has its port in the same place.
  socklen_t size = sizeof(address);
  getsockname(descriptor_, reinterpret_cast<sockaddr*>(&address), &size);
  return ntohs(address.sin6_port);
}

std::unique_ptr<Socket> Socket::Accept() {
  const int descriptor = accept4(descriptor_, nullptr, nullptr, SOCK_CLOEXEC);
  return descriptor < 0 ? nullptr : std::make_unique<Socket>(descriptor);
}

absl::StatusOr<size_t> Socket::Receive(char* out, size_t size) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point soon = Clock::now() + kPollTime;
  for (bool polling = is_brisk_;; sched_yield()) {
    polling =
        polling && sockets_awake.load(std::memory_order_relaxed) <= kListenerAndSelf && Clock::now() < soon;
    if (!polling) --sockets_awake;
    const ssize_t got = recv(descriptor_, out, size, polling ? MSG_DONTWAIT : 0);
    if (!polling) ++sockets_awake;
    if (got >= 0) {
      is_brisk_ = Clock::now() < soon;
      return got;
    }
    if (errno != EAGAIN && errno != EINTR) return ClientGone();
    if (errno == EAGAIN && !polling) return absl::DeadlineExceededError("the client is silent");
  }
}

absl::Status Socket::Send(std::initializer_list<std::string_view> pieces) {
  std::array<iovec, 4> vectors;
  msghdr message{.msg_iov = vectors.data()};
  for (const std::string_view piece : pieces) {
    if (!piece.empty()) vectors.at(message.msg_iovlen++) = {const_cast<char*>(piece.data()), piece.size()};
  }
  while (message.msg_iovlen > 0) {
    const ssize_t sent = sendmsg(descriptor_, &message, MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) return ClientGone();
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
  shutdown(descriptor_, SHUT_WR);
  SetOption(SOL_SOCKET, SO_RCVTIMEO, timeval{.tv_sec = 2});
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(30);
  std::array<char, 1 << 14> dropped;
  while (Receive(dropped.data(), dropped.size()).value_or(0) > 0) {
    if (std::chrono::steady_clock::now() > deadline) break;
  }
}

void Socket::ResetOnClose() { SetOption(SOL_SOCKET, SO_LINGER, linger{.l_onoff = 1, .l_linger = 0}); }

bool Socket::PeerHasLeft() const {
  pollfd watched{.fd = descriptor_, .events = POLLRDHUP};
  return poll(&watched, 1, 0) > 0;
}

bool Socket::PeerIsStalling() const {
  pollfd watched{.fd = descriptor_, .events = POLLOUT};
  return poll(&watched, 1, 0) == 0;
}

void Socket::StopReceiving() { shutdown(descriptor_, SHUT_RD); }

void Socket::Interrupt() { shutdown(descriptor_, SHUT_RDWR); }

}  // namespace diplo
