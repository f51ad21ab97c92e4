// The files of the web console, which console/CMakeLists.txt links in.
#pragma once

#include <span>
#include <string_view>

namespace diplo {

struct ConsoleFile {
  std::string_view name;
  std::string_view bytes;
};

std::span<const ConsoleFile> ConsoleFiles();

}  // namespace diplo
