#include "master/cost/meter.h"

#include <algorithm>
#include <ctime>
#include <filesystem>
#include <fstream>

#include "absl/strings/str_split.h"
#include "common/base/status_macros.h"
#include "common/io/file_stream.h"
#include "common/io/json.h"
#include "common/observe/log.h"
#include "common/observe/url_secrets.h"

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
        {{"kind", account.kind}, {"name", account.name}, {"base", entry.base}, {"since", entry.since}});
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
  Key key{std::string(account.kind), MaskUrlSecrets(account.name)};
  const MutexLock lock(mutex_);
  if (unsaved_.size() >= kMostQueries && key.kind != "index" && !unsaved_.contains(key)) key.name.clear();
  Add(unsaved_[std::move(key)], std::move(entry));
  return status;
}

absl::StatusOr<Meter::Entries> Meter::ReadFile() const {
  const absl::StatusOr<std::unique_ptr<ByteSource>> file = OpenFile(path_);
  if (absl::IsNotFound(file.status())) return Entries();
  RETURN_IF_ERROR(file.status());
  ASSIGN_OR_RETURN(const std::string text, ReadToEnd(**file));
  Entries entries;
  for (const absl::string_view piece : absl::StrSplit(text, '\n')) {
    const Json line = ObjectIn({piece.data(), piece.size()});
    if (!line.empty())
      Add(entries[{StringIn(line, "kind"), StringIn(line, "name")}],
          {Spending::In(line), StringIn(line, "base"), NumberIn(line, "since")});
  }
  return Costliest(entries);
}

void Meter::Save() {
  const MutexLock saving(file_mutex_);
  MutexLock lock(mutex_);
  Entries entries = std::exchange(unsaved_, {});
  lock.unlock();
  if (entries.empty()) return;
  std::error_code missing;
  const uint64_t bytes_before = std::filesystem::file_size(path_, missing);
  std::error_code error;
  if (!Write(entries, path_, std::ios::app)) {
    // The next round writes them again, so the lines that did fit must go. If they stay, they count twice.
    if (!missing || missing == std::errc::no_such_file_or_directory)
      std::filesystem::resize_file(path_, missing ? 0 : bytes_before, error);
    Log(LogLevel::kWarning, "cannot write to " + path_ + "; the latest costs are kept in memory");
    lock.lock();
    for (auto& [account, entry] : entries) Add(unsaved_[account], std::move(entry));
    return;
  }
  if (missing || bytes_before <= kLongestFile) return;
  // If this fails, the file stays long until the next round.
  if (const absl::StatusOr<Entries> all = ReadFile();
      all.ok() && Write(*all, path_ + ".new", std::ios::trunc))
    std::filesystem::rename(path_ + ".new", path_, error);
}

absl::StatusOr<Meter::Entries> Meter::Read() {
  const MutexLock reading(file_mutex_);
  ASSIGN_OR_RETURN(Entries entries, ReadFile());
  const MutexLock lock(mutex_);
  for (const auto& [account, entry] : unsaved_) Add(entries[account], entry);
  return entries;
}

}  // namespace diplo
