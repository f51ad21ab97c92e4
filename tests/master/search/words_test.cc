// The words of texts and names, and what a search asks for.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include "master/search/keywords.h"

namespace diplo::testing {
namespace {

std::string SplitText(const TermView& term) {
  return fmt::format("{}", fmt::join(WordSplitter().OfTerm(term), "|"));
}

TEST(SplitText, OfATextAreFolded) {
  for (const auto& [text, words] : std::vector<std::pair<std::string_view, std::string_view>>{
           {"The  quick\tbrown-fox.", "the|quick|brown|fox"},
           {"Zoë CAFÉ cafe\u0301", "zoe|cafe|cafe"},
           {"Straße STRASSE", "strasse|strasse"},
           {"don’t don't 3.14 a,b", "don't|don't|3.14|a|b"},
           {"Łódź Ørsted İstanbul ﬁn Ｗｉｄｅ", "lodz|orsted|istanbul|fin|wide"},
           {"Ελλάδα ΟΔΟΣ οδός", "ελλαδα|οδοσ|οδοσ"},
           {"Москва ЁЖ", "москва|еж"},
           {"كَتَبَ שָׁלוֹם", "كتب|שלום"},
           {"हिन्दी भाषा", "हिन्दी|भाषा"},
           {"東京は日本の首都", "東京|は|日本|の|首都"},
           {"ภาษาไทย", "ภาษา|ไทย"},
           {"한국어 사전", "한국어|사전"},
           {"a\u00a0b", "a|b"},
           {" -- ! ", ""}}) {
    EXPECT_EQ(SplitText({TermKind::kString, text}), words);
  }
  EXPECT_EQ(SplitText({TermKind::kString, std::string(5000, 'A')}), std::string(200, 'a'));
}

TEST(SplitText, OfAnIriAreThoseOfItsLocalName) {
  for (const auto& [iri, words] : std::vector<std::pair<std::string_view, std::string_view>>{
           {"http://example.org/a/name", "name"},
           {"http://example.org/ns#takesCourse", "takes|course||takescourse"},
           {"urn:isbn:Book", "book"},
           {"http://e.org/New_York_(state)/", "new|york|state||new_york"},
           {"http://e.org/XMLFile12", "xml|file|12||xmlfile12"},
           {"http://e.org/Caf%C3%A9%20noir", "cafe|noir"},
           {"http://e.org/a%FF", "a|ff"}}) {
    EXPECT_EQ(SplitText({TermKind::kIri, iri}), words);
  }
}

TEST(SplitText, NumbersDatesAndBlankNodesHaveNone) {
  EXPECT_EQ(SplitText({TermKind::kTyped, "01", "http://www.w3.org/2001/XMLSchema#integer"}), "");
  EXPECT_EQ(SplitText({TermKind::kBlank, "b1"}), "");
  EXPECT_EQ(SplitText({TermKind::kTyped, "Some text", "urn:type"}), "some|text");
}

TEST(Keywords, HaveWordsPrefixesAndPhrases) {
  WordSplitter splitter;
  const Keywords keywords = ParseKeywords(R"(Wage "Labour mark*" écon* wage * x *)", splitter).value();
  EXPECT_EQ(keywords.words,
            (std::vector<Keyword>{{"econ", true}, {"labour"}, {"mark", true}, {"wage"}, {"x"}}));
  EXPECT_EQ(keywords.phrases, (std::vector<std::vector<Keyword>>{{{"labour"}, {"mark", true}}}));
  for (const char* bad : {"", "*", "\"\"", "\"open", "\xff"})
    EXPECT_TRUE(absl::IsInvalidArgument(ParseKeywords(bad, splitter).status())) << bad;
}

}  // namespace

}  // namespace diplo::testing
