// usage: diplo_fuzzer                                        lists the targets
//        diplo_fuzzer --TARGET [FLAG...] [CORPUS... | FILE...]  runs libFuzzer, after adding the seeds to
//        CORPUS
//
// libFuzzer itself skips a word with two dashes.
#include <fmt/core.h>
#include <google/protobuf/stubs/logging.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "tests/fuzz/target.h"

namespace {

const diplo::fuzz::Target* target = nullptr;

void WriteSeeds(const std::filesystem::path& corpus) {
  int number = 0;
  for (const std::string& seed : target->seeds())
    std::ofstream(corpus / fmt::format("seed-{}", ++number)) << seed;
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* count, char*** words) {
  char** const arguments = *words;
  for (const diplo::fuzz::Target* one : diplo::fuzz::kTargets) {
    if (*count == 1) fmt::print("{}\n", one->name);
    if (*count > 1 && arguments[1] == fmt::format("--{}", one->name)) target = one;
  }
  if (target == nullptr) {
    if (*count > 1) fmt::print(stderr, "there is no target called {}\n", arguments[1]);
    std::exit(*count > 1 ? 2 : 0);
  }
  google::protobuf::SetLogHandler(nullptr);
  for (int at = 2; at < *count; ++at) {
    if (!std::filesystem::is_directory(arguments[at])) continue;
    WriteSeeds(arguments[at]);
    break;
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, size_t size) {
  const absl::Status status = target->run({bytes, size});
  if (status.ok()) return 0;
  fmt::print(stderr, "this input breaks a property: {}\n", std::string(status.message()));
  std::abort();
}
