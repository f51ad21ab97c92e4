#include "common/observe/metrics.h"

#include "common/base/machine.h"

#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>
#include <unistd.h>

#include <algorithm>
#include <ctime>
#include <filesystem>
#include <limits>

namespace diplo {
namespace {

using prometheus::MetricType;

const std::time_t kStart = std::time(nullptr);

uint64_t EntriesIn(const char* folder) {
  uint64_t count = 0;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error))
    ++count;
  return count;
}

}  // namespace

void Timings::Add(std::chrono::nanoseconds time) {
  const double seconds = std::chrono::duration<double>(time).count();
  const auto bucket = std::lower_bound(kSeconds.begin(), kSeconds.end(), seconds) - kSeconds.begin();
  counts_[bucket].fetch_add(1, std::memory_order_relaxed);
  nanos_.fetch_add(time.count(), std::memory_order_relaxed);
}

struct MetricsPage::Families {
  prometheus::ClientMetric& Add(const char* name, const char* help, MetricType type, const Labels& labels) {
    if (all.empty() || all.back().name != name) all.push_back({name, help, type});
    prometheus::ClientMetric& metric = all.back().metric.emplace_back();
    for (const auto& [label, value] : labels) metric.label.push_back({label, value});
    return metric;
  }

  std::vector<prometheus::MetricFamily> all;
};

MetricsPage::MetricsPage() : families_(std::make_unique<Families>()) {
  families_->Add("process_cpu_seconds_total", "CPU time used.", MetricType::Counter, {}).counter.value =
      static_cast<double>(std::clock()) / CLOCKS_PER_SEC;
  Gauge("process_resident_memory_bytes", "Memory in use.", ResidentBytes());
  Gauge("process_open_fds", "Open files and sockets.", EntriesIn("/proc/self/fd"));
  Gauge("process_threads", "Threads.", EntriesIn("/proc/self/task"));
  Gauge("process_start_time_seconds", "When the process started, from 1970.", kStart);
}

MetricsPage::~MetricsPage() = default;

void MetricsPage::Gauge(const char* name, const char* help, uint64_t value, const Labels& labels) {
  families_->Add(name, help, MetricType::Gauge, labels).gauge.value = static_cast<double>(value);
}

void MetricsPage::Counter(const char* name, const char* help, uint64_t value, const Labels& labels) {
  families_->Add(name, help, MetricType::Counter, labels).counter.value = static_cast<double>(value);
}

void MetricsPage::Histogram(const char* name, const char* help, const Timings& timings,
                            const Labels& labels) {
  auto& histogram = families_->Add(name, help, MetricType::Histogram, labels).histogram;
  histogram.sample_sum =
      std::chrono::duration<double>(std::chrono::nanoseconds(timings.nanos_.load())).count();
  for (size_t bucket = 0; bucket < timings.counts_.size(); ++bucket) {
    histogram.sample_count += timings.counts_[bucket];
    histogram.bucket.push_back({histogram.sample_count, bucket < Timings::kSeconds.size()
                                                            ? Timings::kSeconds[bucket]
                                                            : std::numeric_limits<double>::infinity()});
  }
}

std::string MetricsPage::Text() const { return prometheus::TextSerializer().Serialize(families_->all); }

}  // namespace diplo
