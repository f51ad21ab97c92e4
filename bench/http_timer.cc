// usage: http_timer PORT RUNS [CLIENTS] < REQUEST
//
// Sends one HTTP request RUNS times to a server on loopback, over a connection that is kept alive, and prints
// for each run the nanoseconds from the first byte sent to the last byte read. It follows the framing of the
// response and never looks at the body. Anything but a whole response with status 200 or 204 is a failure.
//
// With CLIENTS, so many connections share the runs, each with one request under way. The input may then hold
// several requests with a NUL between them, which take turns. Every "RUNNUMBER" in a request becomes the
// number of its run, and a last line gives the nanoseconds of all runs together.
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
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

  int descriptor() const { return socket_; }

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
  std::optional<size_t> length;
  if (status.starts_with("http/1.1 204")) length = 0;
  if (!length && !status.starts_with("http/1.1 200")) Fail("the server answered " + status);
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

std::string Numbered(std::string request, int run) {
  constexpr std::string_view kMark = "RUNNUMBER";
  std::string number = std::to_string(run);
  number.insert(0, kMark.size() - number.size(), '0');
  for (size_t at = 0; (at = request.find(kMark, at)) != std::string::npos;) {
    request.replace(at, kMark.size(), number);
  }
  return request;
}

std::vector<std::string> SplitRequests(const std::string& input) {
  std::vector<std::string> requests(1);
  for (const char c : input) {
    if (c == '\0') {
      requests.emplace_back();
    } else {
      requests.back() += c;
    }
  }
  return requests;
}

// One thread serves all connections, so that the clients take as little as they can from the server's cores.
void TimeClients(uint16_t port, int runs, size_t clients, const std::vector<std::string>& requests) {
  using Clock = std::chrono::steady_clock;
  std::vector<std::optional<Connection>> connections(clients);
  std::vector<pollfd> waiting(clients, {-1, POLLIN, 0});
  std::vector<Clock::time_point> starts(clients);
  std::string times;
  const auto note_time_since = [&](Clock::time_point start) {
    times += std::to_string(std::chrono::nanoseconds(Clock::now() - start).count()) + '\n';
  };
  const Clock::time_point first = Clock::now();
  for (int sent = 0, answered = 0; answered < runs;) {
    for (size_t client = 0; client < clients; ++client) {
      std::optional<Connection>& connection = connections[client];
      if (waiting[client].revents != 0) {
        if (!SkipResponse(*connection)) connection.reset();
        note_time_since(starts[client]);
        waiting[client] = {-1, POLLIN, 0};
        ++answered;
      }
      if (waiting[client].fd >= 0 || sent == runs) continue;
      if (!connection) connection.emplace(port);
      starts[client] = Clock::now();
      connection->Send(Numbered(requests[sent % requests.size()], sent));
      ++sent;
      waiting[client].fd = connection->descriptor();
    }
    if (answered < runs && poll(waiting.data(), clients, -1) < 0) Fail("cannot wait for the server");
  }
  note_time_since(first);
  std::cout << times;
}

}  // namespace
}  // namespace diplo

int main(int argc, char** argv) {
  if (argc != 3 && (argc != 4 || std::atoi(argv[3]) < 1)) {
    std::cerr << "usage: http_timer PORT RUNS [CLIENTS] < REQUEST\n";
    return 2;
  }
  const std::string request(std::istreambuf_iterator<char>(std::cin), {});
  const auto port = static_cast<uint16_t>(std::atoi(argv[1]));
  if (argc == 3) {
    diplo::TimeRequests(port, std::atoi(argv[2]), request);
  } else {
    diplo::TimeClients(port, std::atoi(argv[2]), std::atoi(argv[3]), diplo::SplitRequests(request));
  }
}
