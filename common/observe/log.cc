#include "common/observe/log.h"

#include <fmt/core.h>
#include <spdlog/async_logger.h>
#include <spdlog/details/null_mutex.h>
#include <spdlog/details/thread_pool.h>
#include <spdlog/sinks/base_sink.h>
#include <unistd.h>

#include <atomic>
#include <thread>

#include "common/base/utf8.h"
#include "common/observe/url_secrets.h"

namespace diplo {
namespace {

constexpr size_t kQueuedLines = 4096;
constexpr int kSilent = std::size(kLogLevelNames);
constexpr spdlog::level::level_enum kLevels[] = {spdlog::level::debug, spdlog::level::info,
                                                 spdlog::level::warn, spdlog::level::err};

std::atomic<int> least_logged{kSilent};

// It bypasses stdio, whose lock the exit of the process would wait for.
class StandardError final : public spdlog::sinks::base_sink<spdlog::details::null_mutex> {
  void sink_it_(const spdlog::details::log_msg& message) override {
    spdlog::memory_buf_t line;
    formatter_->format(message, line);
    for (std::string_view rest(line.data(), line.size()); !rest.empty();) {
      const ssize_t written = write(STDERR_FILENO, rest.data(), rest.size());
      if (written < 0 && errno != EINTR) return;
      rest.remove_prefix(std::max<ssize_t>(written, 0));
    }
  }
  void flush_() override {}
};

struct Pipe {
  Pipe() {
    logger->set_level(spdlog::level::debug);
    logger->set_pattern("%Y-%m-%dT%H:%M:%S.%eZ %l %v", spdlog::pattern_time_type::utc);
  }

  const std::shared_ptr<spdlog::details::thread_pool> queue =
      std::make_shared<spdlog::details::thread_pool>(kQueuedLines, 1);
  const std::shared_ptr<spdlog::async_logger> logger = std::make_shared<spdlog::async_logger>(
      "", std::make_shared<StandardError>(), queue, spdlog::async_overflow_policy::overrun_oldest);
};

// Never destroyed: its thread may be stuck on a pipe that nobody reads.
Pipe& ThePipe() {
  static Pipe* const pipe = new Pipe;
  return *pipe;
}

// Also what breaks a line in Unicode, or turns the direction of writing.
bool IsControl(char32_t code) {
  return code < 0x20 || (code >= 0x7F && code < 0xA0) || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069);
}

std::string OneLine(std::string_view text) {
  std::string line;
  for (const char *at = text.data(), *const end = at + text.size(); at < end;) {
    const Utf8Char c = ReadUtf8(at, end);
    if (c.size <= 0) {
      line += fmt::format("\\x{:02X}", static_cast<unsigned char>(*at));
    } else if (c.code == '\n') {
      line += "\\n";
    } else if (IsControl(c.code)) {
      line += fmt::format("\\u{:04X}", static_cast<uint32_t>(c.code));
    } else {
      line.append(at, c.size);
    }
    at += std::max(c.size, 1);
  }
  return line;
}

}  // namespace

LogWriter::LogWriter(LogLevel least) {
  ThePipe();
  least_logged = static_cast<int>(least);
}

// Once the order to flush has left the queue, every line before it is written.
LogWriter::~LogWriter() {
  least_logged = kSilent;
  ThePipe().logger->flush();
  for (int waits = 0; waits < 1000 && ThePipe().queue->queue_size() > 0; ++waits)
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

bool IsLogged(LogLevel level) {
  return static_cast<int>(level) >= least_logged.load(std::memory_order_relaxed);
}

void Log(LogLevel level, std::string_view message) {
  if (IsLogged(level))
    ThePipe().logger->log(kLevels[static_cast<size_t>(level)], OneLine(MaskUrlSecrets(message)));
}

std::string LogQuoted(std::string_view text, size_t most_bytes) {
  // Before the cut, which could leave the start of a password that no longer looks like one.
  const std::string masked = MaskUrlSecrets(text);
  text = masked;
  std::string quoted = "\"";
  for (const char c : text.substr(0, most_bytes)) {
    if (c == '"' || c == '\\') quoted += '\\';
    quoted += c;
  }
  return quoted + (text.size() > most_bytes ? "\"..." : "\"");
}

}  // namespace diplo
