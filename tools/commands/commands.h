// The commands, each in a file of its own.
#pragma once

#include "tools/support/command_line.h"

namespace diplo {

Command LoadCommand();
Command ServeCommand();
Command WorkerCommand();
Command QueryCommand();
Command UpdateCommand();
Command DumpCommand();
Command StatusCommand();
Command LayoutCommand();
Command WorkersCommand();
Command SearchCommand();
Command PathsCommand();
Command XPathCommand();
Command DocumentsCommand();
Command JobsCommand();
Command CostCommand();
Command AdviseCommand();
Command VerifyCommand();
Command RepairCommand();
Command CompactCommand();
Command BackupCommand();
Command RestoreCommand();

// The commands of `diplo`, in the order of its help. LoadCommand is the program `dipload`.
inline std::vector<Command> Subcommands() {
  return {ServeCommand(),  WorkerCommand(), QueryCommand(),     UpdateCommand(), SearchCommand(),
          PathsCommand(),  XPathCommand(),  DocumentsCommand(), JobsCommand(),   DumpCommand(),
          StatusCommand(), LayoutCommand(), CostCommand(),      AdviseCommand(), WorkersCommand(),
          VerifyCommand(), RepairCommand(), CompactCommand(),   BackupCommand(), RestoreCommand()};
}

}  // namespace diplo
