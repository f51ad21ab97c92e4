// usage: lubm_copy K < TEXT
//
// Writes copy K of LUBM data: each "University<n>" becomes "University<(n + 100 K) mod 1000>".
#include <charconv>
#include <cstdlib>
#include <cstring>
#include <iostream>
#include <string>
#include <string_view>

namespace {

void AppendCopy(std::string_view text, unsigned copy, std::string& out) {
  constexpr std::string_view kWord = "University";
  for (size_t at = 0; (at = text.find(kWord)) != std::string_view::npos;) {
    out += text.substr(0, at + kWord.size());
    text.remove_prefix(at + kWord.size());
    unsigned number = 0;
    const char* const end = std::from_chars(text.begin(), text.end(), number).ptr;
    if (end != text.begin()) out += std::to_string((number + 100 * copy) % 1000);
    text.remove_prefix(end - text.begin());
  }
  out += text;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "usage: lubm_copy K < TEXT\n";
    return 2;
  }
  std::ios::sync_with_stdio(false);
  std::string piece;
  std::string line;
  std::string out;
  while (std::cin) {
    piece.resize(size_t{1} << 18);
    piece.resize(std::cin.read(piece.data(), static_cast<std::streamsize>(piece.size())).gcount());
    if (std::getline(std::cin, line)) piece += std::cin.eof() ? line : line + '\n';
    out.clear();
    AppendCopy(piece, std::atoi(argv[1]), out);
    std::cout << out;
  }
  return std::cout.flush() && !std::cin.bad() ? 0 : 1;
}
