#include "common/shard/name_lookup.h"

#include <fmt/core.h>
#include <netdb.h>

#include <chrono>
#include <thread>
#include <utility>
#include <vector>

#include "common/base/mutex.h"

namespace diplo {
namespace {

std::vector<std::string> TargetsOf(const std::string& address) {
  const size_t colon = address.rfind(':');
  const std::string port = address.substr(colon + 1);
  std::string host = address.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  const addrinfo wanted{.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(host.c_str(), port.c_str(), &wanted, &found) != 0) return {};
  std::vector<std::string> targets;
  for (const addrinfo* one = found; one != nullptr; one = one->ai_next) {
    char number[NI_MAXHOST];
    if (getnameinfo(one->ai_addr, one->ai_addrlen, number, sizeof number, nullptr, 0, NI_NUMERICHOST) != 0)
      continue;
    targets.push_back(one->ai_family == AF_INET6 ? fmt::format("ipv6:[{}]:{}", number, port)
                                                 : fmt::format("ipv4:{}:{}", number, port));
  }
  freeaddrinfo(found);
  return targets;
}

}  // namespace

struct NameLookup::Shared {
  using Clock = std::chrono::steady_clock;

  explicit Shared(std::string its_address) : address(std::move(its_address)) {}

  const std::string address;
  Mutex mutex;
  Clock::time_point next_start ABSL_GUARDED_BY(mutex);
  size_t turn ABSL_GUARDED_BY(mutex) = 0;
  std::optional<std::string> found ABSL_GUARDED_BY(mutex);
};

NameLookup::NameLookup(std::string address) : shared_(std::make_shared<Shared>(std::move(address))) {}

void NameLookup::Refresh() {
  const MutexLock lock(shared_->mutex);
  if (Shared::Clock::now() < shared_->next_start) return;
  shared_->next_start = Shared::Clock::now() + std::chrono::seconds(1);
  std::thread([shared = shared_] {
    const std::vector<std::string> targets = TargetsOf(shared->address);
    const MutexLock storing(shared->mutex);
    if (!targets.empty()) shared->found = targets[shared->turn++ % targets.size()];
  }).detach();
}

std::optional<std::string> NameLookup::Take() {
  const MutexLock lock(shared_->mutex);
  return std::exchange(shared_->found, std::nullopt);
}

}  // namespace diplo
