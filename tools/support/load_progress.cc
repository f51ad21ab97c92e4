#include "tools/support/load_progress.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>

#include "tools/support/quantities.h"

namespace diplo {

LoadProgress::LoadProgress(const SourceList& sources) : sources_(sources), thread_([this] { Run(); }) {}

LoadProgress::~LoadProgress() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  stopped_.notify_one();
  thread_.join();
  EraseProgressLine();
}

void LoadProgress::SetPhase(std::string_view phase, double done) {
  const MutexLock lock(mutex_);
  if (phase != phase_) phase_start_ = Clock::now();
  phase_ = phase;
  done_ = done;
}

void LoadProgress::Run() {
  const bool on_terminal = isatty(STDERR_FILENO) != 0;
  const std::chrono::milliseconds period(on_terminal ? 200 : 2000);
  MutexLock lock(mutex_);
  while (!stopped_.wait_for(lock, period,
                            [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return stopping_; })) {
    std::fprintf(stderr, on_terminal ? "\r%s\033[K" : "%s\n", Line().c_str());
  }
}

std::string LoadProgress::Line() const {
  const double seconds = std::chrono::duration<double>(Clock::now() - phase_start_).count();
  std::string line = phase_;
  double done = done_;
  if (phase_.empty()) {
    const auto rate = static_cast<uint64_t>(static_cast<double>(statements_) / seconds);
    line = fmt::format("reading: {}, {}/s", Counted(statements_, "statement"), Grouped(rate));
    const uint64_t total = sources_.total_bytes().value_or(0);
    if (total > 0) done = static_cast<double>(sources_.bytes_read()) / static_cast<double>(total);
  }
  if (done <= 0 || done > 1) return line;
  return fmt::format("{}, {:.0f}%, {} left", line, 100 * done, Duration(seconds * (1 - done) / done));
}

void EraseProgressLine() {
  if (isatty(STDERR_FILENO) != 0) std::fputs("\r\033[K", stderr);
}

}  // namespace diplo
