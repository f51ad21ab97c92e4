// The commands, each in a file of its own.
#pragma once

#include "tools/command_line.h"

namespace diplo {

Command LoadCommand();
Command ServeCommand();
Command WorkerCommand();
Command QueryCommand();
Command DumpCommand();
Command StatusCommand();

}  // namespace diplo
