#include "common/base/cgroup.h"

#include <algorithm>
#include <fstream>
#include <string>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"

namespace diplo {
namespace {

using Texts = std::vector<std::string>;

// None if the file cannot be read: most of these exist in only one version of cgroups.
Texts LinesOfFile(const std::string& path) {
  Texts lines;
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) lines.push_back(line);
  return lines;
}

bool ListsController(const std::string& list, const std::string& controller) {
  const Texts items = absl::StrSplit(list, ',');
  return std::find(items.begin(), items.end(), controller) != items.end();
}

// The path of this process's group, from the lines "ID:CONTROLLERS:PATH". Version 2 lists no controllers.
std::optional<std::string> OwnGroup(const std::string& controller) {
  for (const std::string& line : LinesOfFile("/proc/self/cgroup")) {
    const Texts fields = absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (fields.size() == 3 && ListsController(fields[1], controller)) return fields[2];
  }
  return std::nullopt;
}

std::string PathOfMount(const std::string& field) {
  if (field == "/") return "";
  return absl::StrReplaceAll(field, {{"\\040", " "}, {"\\011", "\t"}, {"\\012", "\n"}, {"\\134", "\\"}});
}

// The folders of this process's groups that may have `controller`, and of their ancestors as far as those are
// mounted. A line of mountinfo is "ID PARENT DEVICE ROOT POINT ... - TYPE SOURCE OPTIONS", where ROOT is the
// group that appears at POINT: in a container, often its own.
Texts GroupFolders(const std::string& controller) {
  // The usual place of a container's group is tried even without /proc.
  Texts folders{"/sys/fs/cgroup"};
  for (const std::string& line : LinesOfFile("/proc/self/mountinfo")) {
    const Texts fields = absl::StrSplit(line, ' ');
    const auto dash = std::find(fields.begin(), fields.end(), "-");
    if (dash - fields.begin() < 5 || fields.end() - dash < 4) continue;
    const bool is_v2 = dash[1] == "cgroup2";
    if (!is_v2 && !(dash[1] == "cgroup" && ListsController(dash[3], controller))) continue;
    const std::optional<std::string> own = OwnGroup(is_v2 ? "" : controller);
    const std::string root = PathOfMount(fields[3]);
    if (!own || !(*own + "/").starts_with(root + "/")) continue;
    const Texts steps = absl::StrSplit(own->substr(root.size()), '/', absl::SkipEmpty());
    if (std::find(steps.begin(), steps.end(), "..") != steps.end()) continue;
    folders.push_back(PathOfMount(fields[4]));
    for (const std::string& step : steps) folders.push_back(folders.back() + "/" + step);
  }
  return folders;
}

// The word at `place` of a file's first line. Absent for "max" and "-1", which mean that there is no limit.
std::optional<uint64_t> LimitInFile(const std::string& path, size_t place = 0) {
  const Texts lines = LinesOfFile(path);
  const Texts words = absl::StrSplit(lines.empty() ? "" : lines[0], ' ');
  uint64_t number = 0;
  if (place < words.size() && absl::SimpleAtoi(words[place], &number) && number > 0) return number;
  return std::nullopt;
}

void Tighten(std::optional<uint64_t>& limit, std::optional<uint64_t> other) {
  if (other && (!limit || *other < *limit)) limit = other;
}

std::optional<uint64_t> CoresOfQuota(std::optional<uint64_t> quota, std::optional<uint64_t> period) {
  return quota && period ? std::optional((*quota - 1) / *period + 1) : std::nullopt;
}

}  // namespace

std::optional<uint64_t> CgroupMemoryBytes() {
  std::optional<uint64_t> limit;
  for (const std::string& folder : GroupFolders("memory")) {
    // Past memory.high a process is not killed, but slowed to a crawl.
    for (const char* file : {"/memory.max", "/memory.high", "/memory.limit_in_bytes"})
      Tighten(limit, LimitInFile(folder + file));
    // Version 1 also tells of the ancestors that a container cannot see.
    for (const std::string& line : LinesOfFile(folder + "/memory.stat")) {
      const std::pair<std::string, std::string> entry = absl::StrSplit(line, ' ');
      if (uint64_t bytes = 0;
          entry.first == "hierarchical_memory_limit" && absl::SimpleAtoi(entry.second, &bytes))
        Tighten(limit, bytes);
    }
  }
  return limit;
}

std::optional<uint64_t> CgroupCores() {
  std::optional<uint64_t> limit;
  for (const std::string& folder : GroupFolders("cpu")) {
    Tighten(limit, CoresOfQuota(LimitInFile(folder + "/cpu.max"), LimitInFile(folder + "/cpu.max", 1)));
    Tighten(limit, CoresOfQuota(LimitInFile(folder + "/cpu.cfs_quota_us"),
                                LimitInFile(folder + "/cpu.cfs_period_us")));
  }
  return limit;
}

}  // namespace diplo
