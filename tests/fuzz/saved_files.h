// Files under tests/ that targets start from.
#pragma once

#include <fstream>
#include <iterator>
#include <string>
#include <string_view>

#include "tests/harness/text_files.h"

namespace diplo::fuzz {

inline std::string SavedFile(std::string_view relative) {
  std::ifstream file(testing::PathInTests(relative), std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

}  // namespace diplo::fuzz
