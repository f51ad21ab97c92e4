#include "master/key_index/compact_leaf.h"

#include <gtest/gtest.h>

#include <random>
#include <set>

namespace diplo {
namespace {

std::vector<std::string> SortedStrings(std::mt19937& random) {
  std::set<std::string> strings;
  std::string last;
  for (size_t count = 1 + random() % kPageStrings; strings.size() < count; strings.insert(last)) {
    last.resize(random() % (last.size() + 1));
    for (size_t more = 1 + random() % (random() % 4 == 0 ? 90 : 5); more > 0; --more)
      last += "ab"[random() % 2];
  }
  return {strings.begin(), strings.end()};
}

std::string Encode(const std::vector<std::string>& strings) {
  TextPageBuilder builder;
  for (const std::string& text : strings) builder.Add(text);
  return builder.Take(0);
}

TEST(CompactLeaf, SpellsEveryStringInAnyOrder) {
  std::mt19937 random(7);
  for (int round = 0; round < 200; ++round) {
    const std::vector<std::string> strings[] = {SortedStrings(random), SortedStrings(random)};
    const std::unique_ptr<CompactLeaf> leaves[] = {CompactLeaf::Decode(Encode(strings[0])),
                                                   CompactLeaf::Decode(Encode(strings[1]))};
    ASSERT_TRUE(leaves[0] != nullptr && leaves[1] != nullptr);
    SpelledTerms spelled;
    std::vector<std::string_view> expected;
    std::vector<std::string_view> got;
    for (size_t leaf = 0, place = 0; got.size() < 500;) {
      if (random() % 20 == 0) leaf = 1 - leaf;
      place = (place + (random() % 8 == 0 ? random() : random() % 3)) % strings[leaf].size();
      expected.push_back(strings[leaf][place]);
      got.push_back(spelled.Spell(*leaves[leaf], place));
    }
    ASSERT_EQ(got, expected);
    const std::unique_ptr<TextPage> whole = TextPage::Decode(Encode(strings[0]));
    for (size_t place = 0; place < strings[0].size(); ++place) ASSERT_EQ(whole->At(place), strings[0][place]);
  }
}

TEST(CompactLeaf, RefusesWhatIsCutShortOrTooLarge) {
  const std::string bytes = Encode({"apple", "apply", "banana"});
  for (size_t size = 0; size < bytes.size(); ++size)
    EXPECT_EQ(CompactLeaf::Decode(bytes.substr(0, size)), nullptr) << size;
  EXPECT_EQ(CompactLeaf::Decode(Encode({std::string(70'000, 'a')})), nullptr);
}

}  // namespace
}  // namespace diplo
