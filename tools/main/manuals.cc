// Writes the man pages and the shell completion into a folder. The build runs it; it is not installed.
#include "tools/commands/manuals.h"

#include <filesystem>
#include <fstream>
#include <iostream>

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "usage: diplo_manuals FOLDER\n";
    return 2;
  }
  for (const auto& [name, text] : diplo::Manuals()) {
    const std::filesystem::path path = std::filesystem::path(argv[1]) / name;
    std::error_code error;
    std::filesystem::create_directories(path.parent_path(), error);
    if (std::ofstream(path) << text << std::flush) continue;
    std::cerr << "cannot write " << path << "\n";
    return 1;
  }
}
