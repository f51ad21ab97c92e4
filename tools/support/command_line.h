// What all commands share: flags in; messages and an exit status out.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"

namespace diplo {

inline constexpr int kExitFailure = 1;
inline constexpr int kExitUsage = 2;

struct Flag {
  const char* name;
  const char* value;  // What the help calls its value. Null for a switch.
  const char* help;
  bool repeats = false;  // If it is given again, those values count as operands.
};

struct Arguments {
  std::map<std::string, std::string, std::less<>> flags;  // A switch has an empty value; no other flag has.
  std::vector<std::string> operands;

  bool Has(std::string_view flag) const { return flags.contains(flag); }
  std::string Get(std::string_view flag, std::string_view fallback = {}) const {
    return Has(flag) ? flags.find(flag)->second : std::string(fallback);
  }
};

struct Command {
  std::string_view name;
  std::string_view summary;
  std::string_view usage;
  std::vector<std::string_view> examples;
  std::vector<Flag> flags;
  bool takes_operands = false;
  absl::Status (*run)(const Arguments&) = nullptr;
};

// Parses `words`, runs the command, prints its error after `title`, and returns the exit status.
int RunCommand(std::string_view title, const Command& command, const std::vector<std::string>& words);

// An error for which RunCommand returns kExitUsage.
absl::Status UsageError(std::string_view message);

// Fails unless the flag is absent or an absolute IRI.
absl::Status CheckIriFlag(const Arguments& arguments, std::string_view flag);

// Prints a line on standard error.
void Say(std::string_view line);

// Writes to standard output.
absl::Status Print(std::string_view text);

std::string VersionLine();

}  // namespace diplo
