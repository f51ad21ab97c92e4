#include <fmt/core.h>

#include "tools/commands/commands.h"

int main(int argc, char** argv) {
  using namespace diplo;

  const std::string_view word = argc > 1 ? argv[1] : "";
  std::string usage = "Usage: diplo COMMAND [OPTION...]\n\n";
  for (const Command& command : Subcommands()) {
    if (command.name == word)
      return RunCommand(fmt::format("diplo {}", word), command, {argv + 2, argv + argc});
    usage += fmt::format("  {:11}{}\n", command.name, command.summary);
  }
  usage += "\n'diplo COMMAND --help' lists a command's options. Data is loaded with dipload.\n";
  usage += fmt::format("\nExample:\n  {}\n  {}\n", LoadCommand().examples[0], QueryCommand().examples[0]);
  if (word == "--help" || word == "-h" || word == "help" || word == "--version") {
    fmt::print("{}", word == "--version" ? VersionLine() : usage);
    return 0;
  }
  if (!word.empty()) fmt::print(stderr, "diplo: there is no command '{}'\n", word);
  fmt::print(stderr, "{}", usage);
  return kExitUsage;
}
