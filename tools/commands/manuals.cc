#include "tools/commands/manuals.h"

#include <fmt/format.h>

#include "absl/strings/str_replace.h"
#include "tools/commands/commands.h"

namespace diplo {
namespace {

constexpr char kEnding[] = R"(.SH EXIT STATUS
0 for success, 1 for failure and 2 for wrong usage.
.SH SEE ALSO
.BR diplo (1),
.BR dipload (1),
and the manual in
.IR /usr/share/doc/diplo .
)";

constexpr char kCompletion[] =
    R"bash(# Completion of diplo and dipload, for bash. zsh takes it after bashcompinit.
_diplo() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} command=load choices=
  if [[ ${{COMP_WORDS[0]}} != *dipload ]]; then
    command=${{COMP_WORDS[1]}}
    if ((COMP_CWORD == 1)); then command= choices="{} --help --version"; fi
  fi
  # Any other word is completed as the name of a file.
  if [[ $word == -* ]]; then
    case $command in
{}    esac
  fi
  COMPREPLY=($(compgen -W "$choices" -- "$word"))
}}
complete -o default -F _diplo diplo dipload
)bash";

// One line of roff that shows `text` as it is.
std::string Roff(std::string_view text) {
  return "\\&" +
         absl::StrReplaceAll(std::string(text), {{"\\", "\\e"}, {"-", "\\-"}, {"'", "\\(aq"}, {"\n", " "}});
}

std::string Start(std::string_view name, std::string_view summary, std::string_view synopsis) {
  std::string version = VersionLine();
  version.resize(version.find(','));
  return fmt::format(
      ".TH {0} 1 \"\" \"{1}\" \"Diplo\"\n.nh\n.ad l\n.SH NAME\n{0} \\- {2}\n.SH SYNOPSIS\n{3}\n", name,
      version, Roff(summary.substr(0, summary.find(". "))).substr(2), Roff(synopsis));
}

std::string Examples(const std::vector<std::string_view>& examples) {
  std::string text = ".SH EXAMPLES\n";
  for (const std::string_view example : examples) text += fmt::format(".PP\n{}\n", Roff(example));
  return text;
}

std::string PageOf(const Command& command, std::string_view name, std::string_view title) {
  std::string page = Start(name, command.summary, fmt::format("{} {}", title, command.usage));
  page += fmt::format(".SH DESCRIPTION\n{}\n.SH OPTIONS\n", Roff(command.summary));
  for (const Flag& flag : command.flags) {
    page += fmt::format(".TP\n\\fB\\-\\-{}\\fR \\fI{}\\fR\n{}\n", Roff(flag.name).substr(2),
                        Roff(flag.value != nullptr ? flag.value : ""), Roff(flag.help));
  }
  return page + Examples(command.examples) + kEnding;
}

std::string Overview() {
  std::string page = Start("diplo", "RDF database with a SPARQL 1.1 endpoint", "diplo COMMAND [OPTION...]") +
                     ".SH COMMANDS\n";
  for (const Command& command : Subcommands())
    page += fmt::format(".TP\n.BR diplo\\-{} (1)\n{}\n", command.name, Roff(command.summary));
  return page +
         Examples({LoadCommand().examples[0], QueryCommand().examples[0], ServeCommand().examples[0]}) +
         kEnding;
}

std::string FlagsCase(const Command& command) {
  std::string flags;
  for (const Flag& flag : command.flags) flags += fmt::format("--{} ", flag.name);
  return fmt::format("      {}) choices=\"{}--help --version\" ;;\n", command.name, flags);
}

}  // namespace

std::map<std::string, std::string> Manuals() {
  std::map<std::string, std::string> files = {
      {"man1/diplo.1", Overview()}, {"man1/dipload.1", PageOf(LoadCommand(), "dipload", "dipload")}};
  std::vector<std::string_view> names;
  std::string cases = FlagsCase(LoadCommand());
  for (const Command& command : Subcommands()) {
    const std::string name = fmt::format("diplo-{}", command.name);
    files["man1/" + name + ".1"] = PageOf(command, name, fmt::format("diplo {}", command.name));
    names.push_back(command.name);
    cases += FlagsCase(command);
  }
  files["completions/diplo"] = files["completions/dipload"] =
      fmt::format(kCompletion, fmt::join(names, " "), cases);
  return files;
}

}  // namespace diplo
