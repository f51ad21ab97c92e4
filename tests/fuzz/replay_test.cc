// Runs each fuzz target on its seeds, and on every input that once made it fail.
#include <gtest/gtest.h>

#include "tests/fuzz/saved_files.h"
#include "tests/fuzz/target.h"
#include "tests/harness/text_files.h"

#include <filesystem>

namespace diplo::fuzz {
namespace {

class FuzzTarget : public ::testing::TestWithParam<const Target*> {};

TEST_P(FuzzTarget, HoldsOnItsSeedsWholeAndCutShort) {
  const std::vector<std::string> seeds = GetParam()->seeds();
  ASSERT_FALSE(seeds.empty());
  for (const std::string& seed : seeds) {
    for (const size_t size : {seed.size(), seed.size() - 1, seed.size() / 2})
      EXPECT_EQ(GetParam()->run(seed.substr(0, size)), absl::OkStatus()) << seed.substr(0, size);
  }
}

INSTANTIATE_TEST_SUITE_P(Fuzz, FuzzTarget, ::testing::ValuesIn(kTargets),
                         [](const auto& test) { return std::string(test.param->name); });

TEST(Fuzz, NoFindingFailsAgain) {
  size_t replayed = 0;
  for (const Target* target : kTargets) {
    const std::string folder = "fuzz/findings/" + std::string(target->name) + "/";
    if (!std::filesystem::exists(testing::PathInTests(folder))) continue;
    for (const std::string& name : testing::FileStems(folder)) {
      EXPECT_EQ(target->run(SavedFile(folder + name)), absl::OkStatus()) << folder << name;
      ++replayed;
    }
  }
  EXPECT_GT(replayed, 0U);
}

}  // namespace
}  // namespace diplo::fuzz
