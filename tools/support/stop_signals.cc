#include "tools/support/stop_signals.h"

#include <unistd.h>

#include <csignal>

namespace diplo {
namespace {

constexpr unsigned kGraceSeconds = 3;

constinit Cancellation process_cancellation;
std::atomic<int> first_signal{0};

void OnSignal(int number) {
  if (!process_cancellation.cancelled.exchange(true)) {
    first_signal = number;
    std::signal(SIGALRM, OnSignal);
    alarm(kGraceSeconds);
    return;
  }
  std::signal(first_signal, SIG_DFL);
  std::raise(first_signal);
}

sigset_t StopSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  return signals;
}

}  // namespace

Cancellation& ProcessCancellation() { return process_cancellation; }

void CancelOnStopSignal() {
  for (const int number : {SIGINT, SIGTERM}) {
    // A shell tells its background jobs to ignore SIGINT.
    if (std::signal(number, OnSignal) == SIG_IGN) std::signal(number, SIG_IGN);
  }
}

void HoldStopSignals() {
  std::signal(SIGPIPE, SIG_IGN);
  const sigset_t signals = StopSignals();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
}

void WaitForStopSignal() {
  const sigset_t signals = StopSignals();
  int received = 0;
  sigwait(&signals, &received);
  pthread_sigmask(SIG_UNBLOCK, &signals, nullptr);
}

}  // namespace diplo
