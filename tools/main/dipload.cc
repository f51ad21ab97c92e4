#include "tools/commands/commands.h"

int main(int argc, char** argv) {
  return diplo::RunCommand("dipload", diplo::LoadCommand(), {argv + 1, argv + argc});
}
