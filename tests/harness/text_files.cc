#include "tests/harness/text_files.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

namespace diplo::testing {

std::string PathInTests(std::string_view relative) {
  return std::filesystem::path(DIPLO_TESTS_FOLDER) / relative;
}

std::vector<Paragraph> ReadParagraphs(std::string_view relative) {
  std::ifstream file(PathInTests(relative));
  std::vector<Paragraph> paragraphs;
  int number = 1;
  for (std::string line; std::getline(file, line); ++number) {
    if (line.empty() || line[0] == '#') continue;
    if (line[0] == ' ' && !paragraphs.empty()) {
      paragraphs.back().text += '\n' + line;
    } else {
      paragraphs.push_back({fmt::format("tests/{}:{}", relative, number), line});
    }
  }
  return paragraphs;
}

std::vector<std::string> FileStems(std::string_view relative) {
  std::vector<std::string> stems;
  for (const auto& entry : std::filesystem::directory_iterator(PathInTests(relative))) {
    stems.push_back(entry.path().stem());
  }
  std::sort(stems.begin(), stems.end());
  return stems;
}

}  // namespace diplo::testing
