#include "common/storage/sync_ledger.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>
#include <cstring>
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

SyncLedger::~SyncLedger() {
  if (descriptor_ >= 0) close(descriptor_);
}

absl::Status SyncLedger::HoldFolder() {
  std::error_code error;
  std::filesystem::create_directories(folder_, error);
  descriptor_ = open(folder_.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC);
  if (descriptor_ >= 0) return absl::OkStatus();
  return {error == std::errc::no_space_on_device ? absl::StatusCode::kResourceExhausted
                                                 : absl::StatusCode::kInternal,
          fmt::format("cannot make {}: {}", folder_, error ? error.message() : std::strerror(errno))};
}

absl::Status SyncLedger::CheckInPlace() const {
  return IsAt(descriptor_, folder_) ? absl::OkStatus() : DisplacedError(folder_);
}

absl::Status SyncLedger::Restart() {
  const MutexLock lock(mutex_);
  manifest_.reset();
  next_manifest_.reset();
  logs_.clear();
  ASSIGN_OR_RETURN(slate_, Slate::Open(folder_ + kLedgerName));
  return absl::OkStatus();
}

absl::Status SyncLedger::WriteLocked() {
  if (!manifest_) return absl::OkStatus();
  std::string text;
  const auto add = [&](const File& file) {
    const std::string line = fmt::format("{} {} {}\n", file.name, file.part.bytes, file.part.checksum);
    // There is room for a dozen logs, and RocksDB keeps two or three.
    if (text.size() + line.size() <= Slate::kMostBytes) text += line;
  };
  add(*manifest_);
  for (const auto& [name, log] : logs_) add(log);
  return slate_->Write(text);
}

absl::Status SyncLedger::NoteSynced(const std::string& name, SyncedPart part) {
  if (part.bytes == 0) return absl::OkStatus();
  const MutexLock lock(mutex_);
  File* file = nullptr;
  if (IsManifest(name)) {
    std::optional<File>& manifest = manifest_ && manifest_->name == name ? manifest_ : next_manifest_;
    file = manifest && manifest->name == name ? &*manifest : &manifest.emplace(File());
  } else {
    // The ledger must not reach the disk before the name of a new log does.
    if (!logs_.contains(name)) RETURN_IF_ERROR(SyncFolder(folder_));
    file = &logs_[name];
  }
  Look now = LookAt(name);
  if (now.bytes < part.bytes) suspect_ = true;
  if (!file->name.empty() && std::exchange(now.inode, file->seen.inode) != file->seen.inode) suspect_ = true;
  *file = {name, part, now};
  return WriteLocked();
}

absl::Status SyncLedger::NoteNewManifest() {
  RETURN_IF_ERROR(SyncFolder(folder_));
  const MutexLock lock(mutex_);
  manifest_ = next_manifest_;
  return WriteLocked();
}

absl::Status SyncLedger::NoteDeleting(const std::string& name) {
  MutexLock lock(mutex_);
  if (logs_.erase(name) == 0) return absl::OkStatus();
  RETURN_IF_ERROR(WriteLocked());
  const std::shared_ptr<const Slate> slate = slate_;
  lock.unlock();
  return slate->Sync();
}

SyncLedger::Look SyncLedger::LookAt(const std::string& name) const {
  struct stat file{};
  if (stat((folder_ + "/" + name).c_str(), &file) != 0) return {};
  return {file.st_ino, static_cast<uint64_t>(file.st_size),
          file.st_mtim.tv_sec * 1'000'000'000 + file.st_mtim.tv_nsec};
}

absl::StatusOr<std::string> SyncLedger::InspectFile(File& file, Depth depth) const {
  const Look now = LookAt(file.name);
  if (depth != Depth::kReopening && now.inode != 0 && now.inode != file.seen.inode) return "was replaced";
  // A file that has grown is being appended to.
  const bool untouched = now.bytes > file.seen.bytes || now.modified == file.seen.modified;
  if (depth == Depth::kQuick && now.bytes >= file.part.bytes && untouched) return "";
  ASSIGN_OR_RETURN(std::string damage, FindDamage(folder_ + "/" + file.name, file.part));
  file.seen.modified = damage.empty() ? now.modified : 0;
  return damage;
}

absl::Status SyncLedger::InspectManifest(Depth depth) {
  constexpr std::string_view kAdvice = "put it back, or back up the database before its server stops";
  ASSIGN_OR_RETURN(const std::string damage, InspectFile(*manifest_, depth));
  if (!damage.empty()) {
    return absl::DataLossError(
        fmt::format("the list of its tables, {}/{}, {}; {}", folder_, manifest_->name, damage, kAdvice));
  }
  if (depth == Depth::kQuick && LookAt("CURRENT").bytes > manifest_->name.size()) return absl::OkStatus();
  std::string current;
  std::ifstream(folder_ + "/CURRENT") >> current;
  if (current == manifest_->name || (next_manifest_ && current == next_manifest_->name))
    return absl::OkStatus();
  return absl::DataLossError(fmt::format("{}/CURRENT is missing or damaged; {}", folder_, kAdvice));
}

absl::StatusOr<std::string> SyncLedger::Inspect(Depth depth) {
  const MutexLock lock(mutex_);
  suspect_ = false;
  const absl::Status status = manifest_ ? InspectManifest(depth) : absl::OkStatus();
  // A manifest that is in place shows that its folder is.
  if (!status.ok() || !manifest_ || depth != Depth::kQuick) RETURN_IF_ERROR(CheckInPlace());
  RETURN_IF_ERROR(status);
  for (auto& [name, log] : logs_) {
    ASSIGN_OR_RETURN(const std::string damage, InspectFile(log, depth));
    if (!damage.empty()) return fmt::format("its write-ahead log {}/{} {}", folder_, name, damage);
  }
  return "";
}

}  // namespace diplo
