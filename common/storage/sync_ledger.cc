#include "common/storage/sync_ledger.h"

#include <fmt/core.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "absl/strings/numbers.h"
#include "common/base/status_macros.h"
#include "common/storage/folder_lock.h"

namespace diplo {
namespace {

constexpr char kLedgerName[] = "/SYNCED";
constexpr std::string_view kManifestPrefix = "MANIFEST-";
constexpr std::string_view kLogSuffix = ".log";

std::optional<uint64_t> FileNumber(std::string_view digits) {
  uint64_t number = 0;
  return absl::SimpleAtoi(std::string(digits), &number) ? std::optional(number) : std::nullopt;
}

std::optional<uint64_t> ManifestNumber(std::string_view name) {
  return name.starts_with(kManifestPrefix) ? FileNumber(name.substr(kManifestPrefix.size())) : std::nullopt;
}

// What is wrong with the start of a file, as the end of a sentence about it. Empty if nothing is.
absl::StatusOr<std::string> FindDamage(const std::string& path, SyncedPart part) {
  std::error_code error;
  const uint64_t size = std::filesystem::file_size(path, error);
  if (error == std::errc::no_such_file_or_directory) return "is missing";
  if (error) return absl::InternalError(fmt::format("cannot read {}: {}", path, error.message()));
  if (size < part.bytes) return fmt::format("is cut short, from {} bytes to {}", part.bytes, size);
  std::ifstream file(path, std::ios::binary);
  XXH64_state_t hash;
  XXH64_reset(&hash, 0);
  std::string chunk(size_t{64} << 10, '\0');
  for (uint64_t left = part.bytes; left > 0;) {
    const size_t wanted = std::min<uint64_t>(left, chunk.size());
    if (!file.read(chunk.data(), static_cast<std::streamsize>(wanted)))
      return absl::InternalError(fmt::format("cannot read {}", path));
    XXH64_update(&hash, chunk.data(), wanted);
    left -= wanted;
  }
  return XXH64_digest(&hash) == part.checksum ? "" : "is garbled";
}

// Without CURRENT, RocksDB would start an empty store, and delete the files of this one.
absl::Status CheckIsUnused(const std::string& folder) {
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    if (entry->path().extension() == ".sst" || LogNumber(entry->path().filename().string()))
      return absl::DataLossError(fmt::format("{}/CURRENT is missing", folder));
  }
  if (!error || error == std::errc::no_such_file_or_directory) return absl::OkStatus();
  return absl::InternalError(fmt::format("cannot read {}: {}", folder, error.message()));
}

}  // namespace

std::optional<uint64_t> LogNumber(std::string_view name) {
  return name.ends_with(kLogSuffix) ? FileNumber(name.substr(0, name.size() - kLogSuffix.size()))
                                    : std::nullopt;
}

bool IsManifest(std::string_view name) { return ManifestNumber(name).has_value(); }

absl::StatusOr<LedgerFindings> CheckLedger(const std::string& folder) {
  ASSIGN_OR_RETURN(const std::optional<std::string> ledger, Slate::Read(folder + kLedgerName));
  std::error_code error;
  if (!std::filesystem::exists(folder + "/CURRENT", error) && !error) {
    if (ledger) return absl::DataLossError(fmt::format("{}/CURRENT is missing", folder));
    RETURN_IF_ERROR(CheckIsUnused(folder));
    return LedgerFindings();
  }
  std::string current;
  // RocksDB says what is wrong with a CURRENT that cannot be read.
  if (!ledger || !(std::ifstream(folder + "/CURRENT") >> current) || !IsManifest(current))
    return LedgerFindings();

  LedgerFindings findings{.checked = true};
  std::istringstream lines(*ledger);
  std::string name;
  for (SyncedPart part; !findings.damaged_log && lines >> name >> part.bytes >> part.checksum;) {
    // The store was opened once more, and the ledger has not come to know of it.
    if (IsManifest(name) && ManifestNumber(name) < ManifestNumber(current)) return LedgerFindings();
    if (IsManifest(name) && name != current)
      return absl::DataLossError(fmt::format("{}/CURRENT is out of date: it should name {}", folder, name));
    const std::string path = fmt::format("{}/{}", folder, name);
    ASSIGN_OR_RETURN(const std::string damage, FindDamage(path, part));
    if (damage.empty()) continue;
    if (IsManifest(name))
      return absl::DataLossError(fmt::format("the list of its tables, {}, {}", path, damage));
    findings.damaged_log = LogNumber(name);
    findings.damage = fmt::format("its write-ahead log {} {}", path, damage);
  }
  return findings;
}

absl::Status SyncLedger::Restart() {
  const std::lock_guard lock(mutex_);
  manifest_.reset();
  next_manifest_.reset();
  logs_.clear();
  ASSIGN_OR_RETURN(slate_, Slate::Open(folder_ + kLedgerName));
  return absl::OkStatus();
}

absl::Status SyncLedger::WriteLocked() {
  if (!manifest_) return absl::OkStatus();
  std::string text;
  const auto add = [&](const std::string& name, SyncedPart part) {
    const std::string line = fmt::format("{} {} {}\n", name, part.bytes, part.checksum);
    // There is room for a dozen logs, and RocksDB keeps two or three.
    if (text.size() + line.size() <= Slate::kMostBytes) text += line;
  };
  add(manifest_->first, manifest_->second);
  for (const auto& [name, part] : logs_) add(name, part);
  return slate_->Write(text);
}

absl::Status SyncLedger::NoteSynced(const std::string& name, SyncedPart part) {
  if (part.bytes == 0) return absl::OkStatus();
  const std::lock_guard lock(mutex_);
  if (IsManifest(name)) {
    (manifest_ && manifest_->first == name ? manifest_ : next_manifest_) = {name, part};
  } else {
    // The ledger must not reach the disk before the name of a new log does.
    if (!logs_.contains(name)) RETURN_IF_ERROR(SyncFolder(folder_));
    logs_[name] = part;
  }
  return WriteLocked();
}

absl::Status SyncLedger::NoteNewManifest() {
  RETURN_IF_ERROR(SyncFolder(folder_));
  const std::lock_guard lock(mutex_);
  manifest_ = next_manifest_;
  return WriteLocked();
}

absl::Status SyncLedger::NoteDeleting(const std::string& name) {
  std::unique_lock lock(mutex_);
  if (logs_.erase(name) == 0) return absl::OkStatus();
  RETURN_IF_ERROR(WriteLocked());
  lock.unlock();
  return slate_->Sync();
}

bool SyncLedger::LacksLog() const {
  const std::lock_guard lock(mutex_);
  return std::any_of(logs_.begin(), logs_.end(), [&](const auto& log) {
    std::error_code error;
    return std::filesystem::file_size(folder_ + "/" + log.first, error) < log.second.bytes || error;
  });
}

}  // namespace diplo
