// Metrics in the text format of Prometheus. There is no registry: each part keeps its own counters, and adds
// them to a MetricsPage on each scrape.
#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace diplo {

// A histogram of durations. Thread-safe.
class Timings {
 public:
  void Add(std::chrono::nanoseconds time);

 private:
  friend class MetricsPage;
  static constexpr std::array kSeconds = {0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1,
                                          0.3,    1.0,    3.0,   10.0,  30.0, 100.0};

  std::array<std::atomic<uint64_t>, kSeconds.size() + 1> counts_{};
  std::atomic<uint64_t> nanos_{0};
};

// A new page already has the metrics of the process. All values of one name must be added in a row.
class MetricsPage {
 public:
  using Labels = std::vector<std::pair<std::string, std::string>>;
  static constexpr std::string_view kMediaType = "text/plain; version=0.0.4";

  MetricsPage();
  ~MetricsPage();

  void Gauge(const char* name, const char* help, uint64_t value, const Labels& labels = {});
  void Counter(const char* name, const char* help, uint64_t value, const Labels& labels = {});
  void Histogram(const char* name, const char* help, const Timings& timings, const Labels& labels = {});

  std::string Text() const;

 private:
  struct Families;
  const std::unique_ptr<Families> families_;
};

}  // namespace diplo
