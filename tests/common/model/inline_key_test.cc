#include "common/model/inline_key.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <random>
#include <string>
#include <vector>

#include "common/rdf/vocabulary.h"

namespace diplo {
namespace {

std::optional<Key> KeyOf(std::string_view text, std::string_view datatype) {
  return InlineKey({TermKind::kTyped, text, datatype});
}

void ExpectRoundTrip(Key key, std::string_view text, std::string_view datatype) {
  char buffer[kMaxInlineText];
  const TermView term = InlineTerm(key, buffer);
  EXPECT_EQ(term.text, text);
  EXPECT_EQ(term.annotation, datatype);
}

struct Spellings {
  std::string_view datatype;
  std::vector<std::string_view> ascending;
  std::vector<std::string_view> stored;
};

const Spellings kSpellings[] = {
    {kXsdBoolean, {"false", "true"}, {"0", "1", "TRUE", ""}},
    {kXsdInteger,
     {"-576460752303423488", "-10", "-1", "0", "7", "576460752303423487"},
     {"576460752303423488", "-0", "+1", "01", "", "-", "1.0", " 1", "99999999999999999999"}},
    {kXsdDecimal,
     {"-999999999999999", "-10.5", "-1.50", "-0.001", "0.0", "0.000000000000001", "0.5", "1.50", "5",
      "48.137154000001", "999999999999999"},
     {"-0.0", ".5", "5.", "+0.70", "00.1", "1.2.3", "1e3", "1000000000000000", "0.0000000000000001"}},
    {kXsdDate,
     {"-9999-01-01", "-0001-12-31Z", "0000-02-29", "1969-12-31-14:00", "2024-02-29+05:45", "2024-02-29+00:00",
      "2024-02-29-01:00", "9999-12-31"},
     {"2023-02-29", "12024-01-01", "-0000-01-01", "2024-01-01-00:00", "2024-01-01+01:10", "2024-1-1"}},
    {kXsdDateTime,
     {"-9999-01-01T00:00:00+14:00", "1969-12-31T23:59:59.999Z", "1970-01-01T00:00:00",
      "2021-01-01T00:30:00+01:00", "2020-12-31T23:45:00.0Z", "2020-12-31T23:45:00.05Z",
      "2020-12-31T20:00:00.000-05:00", "9999-12-31T23:59:59.999-14:00"},
     {"2020-01-01T24:00:00", "2020-01-01T00:00:00.0001", "2020-01-01T00:00:00.", "2020-01-01",
      "-13798000000-01-01T00:00:00Z", "2020-01-01T00:00:60Z"}},
};

TEST(InlineKey, KeepsSpellingAndOrder) {
  for (const Spellings& spellings : kSpellings) {
    Key previous = kUnbound;
    for (std::string_view text : spellings.ascending) {
      const auto key = KeyOf(text, spellings.datatype);
      ASSERT_TRUE(key) << text;
      ExpectRoundTrip(*key, text, spellings.datatype);
      const int shift = SpellingBits(key->tag());
      EXPECT_LT(previous.bits >> shift, key->bits >> shift) << text;
      previous = *key;
    }
    for (std::string_view text : spellings.stored) EXPECT_FALSE(KeyOf(text, spellings.datatype)) << text;
  }
}

TEST(InlineKey, DiskFormatIsFixed) {
  EXPECT_EQ(KeyOf("1.50", kXsdDecimal)->bits, 0x9C00000000000002 + (uint64_t{150'000'000'000'000} << 4));
  EXPECT_EQ(KeyOf("1970-01-02Z", kXsdDate)->bits, 0xA800000000000001 + (96 << 7));
  EXPECT_EQ(KeyOf("1970-01-01T01:00:01.5+01:00", kXsdDateTime)->bits,
            0xB800000000000000 + (1500 << 9) + (1 << 7) + 62);
}

TEST(InlineKey, EveryMutatedSpellingIsStoredOrComesBack) {
  std::mt19937 random(1);
  const std::string_view alphabet = "0000123456789+-.:TZ";
  for (const Spellings& spellings : kSpellings) {
    for (int i = 0; i < 20000; ++i) {
      std::string text(spellings.ascending[random() % spellings.ascending.size()]);
      for (int edits = 0; edits < 2; ++edits) {
        text.replace(random() % (text.size() + 1), random() % 2, random() % 2,
                     alphabet[random() % alphabet.size()]);
      }
      if (const auto key = KeyOf(text, spellings.datatype)) ExpectRoundTrip(*key, text, spellings.datatype);
    }
  }
}

TEST(InlineKey, CountsEveryDayOfFourCenturies) {
  int64_t expected = xsd::ParseDate("1800-01-01")->day;
  for (int year = 1800; year < 2200; ++year) {
    for (int i = 0; i < 12 * 31; ++i) {
      const std::string text = fmt::format("{}-{:02}-{:02}", year, i / 31 + 1, i % 31 + 1);
      const auto key = KeyOf(text, kXsdDate);
      if (!key) continue;
      ASSERT_EQ(InlineDateTime(*key).day, expected++) << text;
      ExpectRoundTrip(*key, text, kXsdDate);
    }
  }
  EXPECT_EQ(expected - xsd::ParseDate("1800-01-01")->day, 146097);
}

}  // namespace
}  // namespace diplo
