#include "tools/support/command_line.h"

#include <fmt/format.h>

#include <algorithm>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <boost/program_options/value_semantic.hpp>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <sstream>

#include "absl/strings/cord.h"
#include "common/base/status_macros.h"
#include "common/io/file_stream.h"
#include "common/io/text_position.h"
#include "common/rdf/iri.h"
#include "common/storage/store_keys.h"

namespace diplo {
namespace {

namespace po = boost::program_options;

constexpr char kUsagePayload[] = "diplo/usage";

absl::StatusOr<Arguments> Parse(const Command& command, const po::options_description& flags,
                                const std::vector<std::string>& words) {
  // Abbreviations are off: a script that used one would break when a flag is added.
  constexpr int kStyle = po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
  std::vector<po::option> options;
  try {
    options = po::command_line_parser(words).options(flags).style(kStyle).run().options;
  } catch (const po::error& error) {
    return UsageError(error.what());
  }
  Arguments arguments;
  for (const po::option& option : options) {
    const std::string value = option.value.empty() ? "" : option.value[0];
    const auto repeats = [&](const Flag& flag) {
      return flag.repeats && flag.name == option.string_key && arguments.Has(flag.name);
    };
    if (option.string_key.empty() || std::any_of(command.flags.begin(), command.flags.end(), repeats)) {
      arguments.operands.push_back(value);
    } else if (!option.value.empty() && (value.empty() || value.starts_with("--"))) {
      return UsageError(fmt::format("--{} needs a value", option.string_key));
    } else if (!arguments.flags.emplace(option.string_key, value).second) {
      return UsageError(fmt::format("--{} is given twice", option.string_key));
    }
  }
  return arguments;
}

absl::Status ParseAndRun(std::string_view title, const Command& command,
                         const std::vector<std::string>& words) {
  po::options_description flags("Options", 110);
  for (const Flag& flag : command.flags) {
    if (flag.value == nullptr) {
      flags.add_options()(flag.name, flag.help);
    } else {
      flags.add_options()(flag.name, po::value<std::string>()->value_name(flag.value), flag.help);
    }
  }
  flags.add_options()("help,h", "show this text")("version", "show the version");
  ASSIGN_OR_RETURN(const Arguments arguments, Parse(command, flags, words));
  if (arguments.Has("version")) return Print(VersionLine());
  if (arguments.Has("help")) {
    std::ostringstream list;
    list << flags;
    return Print(fmt::format("Usage: {} {}\n\n{}\n\n{}\nExample{}:\n  {}\n", title, command.usage,
                             command.summary, list.str(), command.examples.size() > 1 ? "s" : "",
                             fmt::join(command.examples, "\n  ")));
  }
  if (!command.takes_operands && !arguments.operands.empty()) {
    return UsageError(fmt::format("unexpected argument '{}'", arguments.operands[0]));
  }
  return command.run(arguments);
}

}  // namespace

int RunCommand(std::string_view title, const Command& command, const std::vector<std::string>& words) {
  // gRPC's own resolver ignores nsswitch.conf, and waits for DNS even if /etc/hosts has the name.
  setenv("GRPC_DNS_RESOLVER", "native", /*overwrite=*/0);
  // A write past the limit on the size of files then fails with an error, and does not kill the process.
  std::signal(SIGXFSZ, SIG_IGN);
  const absl::Status status = ParseAndRun(title, command, words);
  if (status.ok()) return 0;
  Say(fmt::format("{}: {}", title, MessageOf(status)));
  if (!status.GetPayload(kUsagePayload)) return kExitFailure;
  Say(fmt::format("Usage: {} {}", title, command.usage));
  return kExitUsage;
}

absl::Status UsageError(std::string_view message) {
  absl::Status error = absl::InvalidArgumentError(std::string(message));
  error.SetPayload(kUsagePayload, absl::Cord());
  return error;
}

absl::Status CheckIriFlag(const Arguments& arguments, std::string_view flag) {
  if (!arguments.Has(flag) || IsAbsoluteIri(arguments.Get(flag))) return absl::OkStatus();
  return UsageError(fmt::format("--{} needs an absolute IRI such as http://example.org/a, not '{}'", flag,
                                arguments.Get(flag)));
}

void Say(std::string_view line) { std::fputs(fmt::format("{}\n", line).c_str(), stderr); }

absl::Status Print(std::string_view text) {
  ASSIGN_OR_RETURN(const std::unique_ptr<FileSink> out, CreateFile("-"));
  RETURN_IF_ERROR(out->Write(text));
  return out->Close();
}

std::string VersionLine() {
  return fmt::format("Diplo {}, storage format {}\n", DIPLO_VERSION, kFormatVersion);
}

}  // namespace diplo
