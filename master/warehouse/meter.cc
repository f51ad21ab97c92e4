#include "master/warehouse/meter.h"

#include <algorithm>
#include <ctime>
#include <filesystem>
#include <fstream>

#include "common/observe/url_secrets.h"
#include "master/warehouse/json.h"

namespace diplo {
namespace {

constexpr size_t kMostQueries = 1000;
constexpr size_t kLongestName = size_t{16} << 10;
constexpr uint64_t kLongestFile = uint64_t{4} << 20;
constexpr std::chrono::seconds kSaveEvery{10};

void Add(Meter::Entry& to, Meter::Entry entry) {
  to.spending += entry.spending;
  if (to.since == 0) to.base = std::move(entry.base);
  to.since = to.since == 0 ? entry.since : std::min(to.since, entry.since);
}

// Each line also starts with a line break, so that one cut short by a crash spoils no other.
bool Write(const Meter::Entries& entries, const std::string& path, std::ios::openmode mode) {
  std::ofstream file(path, mode);
  for (const auto& [account, entry] : entries) {
    Json line = entry.spending.AsJson();
    line.update(
        {{"kind", account.first}, {"name", account.second}, {"base", entry.base}, {"since", entry.since}});
    file << '\n' << TextOf(line);
  }
  file.close();
  return file.good();
}

Meter::Entries Costliest(const Meter::Entries& entries) {
  std::vector<const Meter::Entries::value_type*> ranked;
  for (const auto& entry : entries) ranked.push_back(&entry);
  std::stable_sort(ranked.begin(), ranked.end(), [](const auto* a, const auto* b) {
    return a->second.spending.elapsed_nanos > b->second.spending.elapsed_nanos;
  });
  Meter::Entries kept;
  size_t bytes = 0;
  for (const auto* entry : ranked) {
    const auto& [kind, name] = entry->first;
    bytes += name.size() + entry->second.base.size();
    Add(kept[{kind, (kept.size() < kMostQueries && bytes < kLongestFile / 4) || kind == "index" ? name : ""}],
        entry->second);
  }
  return kept;
}

}  // namespace

Meter::Meter(const std::string& folder)
    : path_(folder + "/workload"), saver_([this] {
        Save();
        return kSaveEvery;
      }) {}

absl::Status Meter::Run(Account& account, absl::FunctionRef<absl::Status()> work) {
  if (account.kind.empty()) return work();
  const auto start = std::chrono::steady_clock::now();
  Usage usage;
  absl::Status status;
  {
    const Metered metered(&usage);
    status = work();
  }
  if (account.name.size() + account.base.size() > kLongestName) account.name = account.base = "";
  Entry entry{Spending::Of(usage), std::move(account.base), static_cast<uint64_t>(std::time(nullptr))};
  entry.spending += {.runs = 1,
                     .elapsed_nanos = static_cast<uint64_t>(
                         std::chrono::nanoseconds(std::chrono::steady_clock::now() - start).count()),
                     .steps = account.steps,
                     .steps_needed = account.steps_needed};
  std::pair<std::string, std::string> key(account.kind, MaskUrlSecrets(account.name));
  const std::lock_guard lock(mutex_);
  if (unsaved_.size() >= kMostQueries && key.first != "index" && !unsaved_.contains(key)) key.second.clear();
  Add(unsaved_[std::move(key)], std::move(entry));
  return status;
}

Meter::Entries Meter::ReadFile() const {
  Entries entries;
  std::ifstream file(path_);
  for (std::string text; std::getline(file, text);) {
    const Json line = ObjectIn(text);
    if (!line.empty())
      Add(entries[{StringIn(line, "kind"), StringIn(line, "name")}],
          {Spending::In(line), StringIn(line, "base"), NumberIn(line, "since")});
  }
  return Costliest(entries);
}

void Meter::Save() {
  const std::lock_guard saving(file_mutex_);
  std::unique_lock lock(mutex_);
  const Entries entries = std::exchange(unsaved_, {});
  lock.unlock();
  if (entries.empty() || !Write(entries, path_, std::ios::app)) return;
  std::error_code error;
  if (std::filesystem::file_size(path_, error) > kLongestFile &&
      Write(ReadFile(), path_ + ".new", std::ios::trunc))
    std::filesystem::rename(path_ + ".new", path_, error);
}

Meter::Entries Meter::Read() {
  const std::lock_guard reading(file_mutex_);
  Entries entries = ReadFile();
  const std::lock_guard lock(mutex_);
  for (const auto& [account, entry] : unsaved_) Add(entries[account], entry);
  return entries;
}

}  // namespace diplo
