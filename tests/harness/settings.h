// Numbers that the environment may set, such as how many seeds run.
#pragma once

#include <cstdlib>

namespace diplo::testing {

inline int Setting(const char* name, int otherwise) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::atoi(text) : otherwise;
}

}  // namespace diplo::testing
