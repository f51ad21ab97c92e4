// usage: http_timer PORT RUNS < REQUEST
//
// Sends one HTTP request RUNS times to a server on loopback, over a connection that is kept alive, and prints
// for each run the nanoseconds from the first byte sent to the last byte read. It follows the framing of the
// response and never looks at the body. Anything but a whole response with status 200 is a failure.
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <iostream>
#include <iterator>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace diplo {
namespace {

[[noreturn]] void Fail(std::string_view why) {
  std::cerr << why << '\n';
  std::exit(1);
}

class Connection {
 public:
  explicit Connection(uint16_t port) : socket_(socket(AF_INET, SOCK_STREAM, 0)) {
    const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
    if (connect(socket_, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
      Fail("cannot connect to the server");
    }
    const int on = 1;
    setsockopt(socket_, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  }
  ~Connection() { close(socket_); }
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;

  void Send(std::string_view bytes) const {
    while (!bytes.empty()) {
      const ssize_t sent = send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
      if (sent <= 0) Fail("the server closed the connection");
      bytes.remove_prefix(sent);
    }
  }

  // In lower case, without its end.
  std::string ReadLine() {
    std::string line;
    for (char c = 0; c != '\n'; unread_.remove_prefix(1)) {
      Refill();
      c = unread_.front();
      if (c != '\r' && c != '\n') line += c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    }
    return line;
  }

  void Skip(size_t bytes) {
    while (bytes > 0) {
      Refill();
      const size_t taken = std::min(bytes, unread_.size());
      unread_.remove_prefix(taken);
      bytes -= taken;
    }
  }

 private:
  void Refill() {
    if (!unread_.empty()) return;
    const ssize_t size = recv(socket_, buffer_.data(), buffer_.size(), 0);
    if (size <= 0) Fail("the response was cut short");
    unread_ = {buffer_.data(), static_cast<size_t>(size)};
  }

  const int socket_;
  std::vector<char> buffer_ = std::vector<char>(size_t{256} << 10);
  std::string_view unread_;
};

void SkipChunks(Connection& connection) {
  while (const size_t size = std::strtoull(connection.ReadLine().c_str(), nullptr, 16)) {
    connection.Skip(size + 2);
  }
  while (!connection.ReadLine().empty()) continue;
}

// Returns whether the connection stays open.
bool SkipResponse(Connection& connection) {
  constexpr std::string_view kLength = "content-length:";
  const std::string status = connection.ReadLine();
  if (!status.starts_with("http/1.1 200")) Fail("the server answered " + status);
  std::optional<size_t> length;
  bool open = true;
  for (std::string line; !(line = connection.ReadLine()).empty();) {
    if (line.starts_with(kLength)) length = std::strtoull(line.c_str() + kLength.size(), nullptr, 10);
    if (line.starts_with("connection:") && line.ends_with("close")) open = false;
  }
  if (length) {
    connection.Skip(*length);
  } else {
    SkipChunks(connection);
  }
  return open;
}

void TimeRequests(uint16_t port, int runs, std::string_view request) {
  std::optional<Connection> connection;
  std::string times;  // Printed at the end, so that no reader wakes up between runs.
  for (int run = 0; run < runs; ++run) {
    if (!connection) connection.emplace(port);
    const auto start = std::chrono::steady_clock::now();
    connection->Send(request);
    const bool open = SkipResponse(*connection);
    const std::chrono::nanoseconds time = std::chrono::steady_clock::now() - start;
    times += std::to_string(time.count()) + '\n';
    if (!open) connection.reset();
  }
  std::cout << times;
}

}  // namespace
}  // namespace diplo

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "usage: http_timer PORT RUNS < REQUEST\n";
    return 2;
  }
  const std::string request(std::istreambuf_iterator<char>(std::cin), {});
  diplo::TimeRequests(static_cast<uint16_t>(std::atoi(argv[1])), std::atoi(argv[2]), request);
}
