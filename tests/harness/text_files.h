// Tests that are written as text, in the source tree.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace diplo::testing {

// A line that starts in the first column, with the indented lines that follow it.
struct Paragraph {
  std::string place;  // FILE:LINE
  std::string text;
};

std::string PathInTests(std::string_view relative);

// `relative` is under tests/. Leaves out empty lines, and lines that start with "#".
std::vector<Paragraph> ReadParagraphs(std::string_view relative);

// The names of the files in a folder under tests/, sorted and without their extensions.
std::vector<std::string> FileStems(std::string_view relative);

}  // namespace diplo::testing
