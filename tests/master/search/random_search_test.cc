// Holds search equal to a scan of all terms, scores too, through random writes, folds, rebuilds and restarts.
//
// DIPLO_SEEDS sets how many seeds run, and DIPLO_FIRST_SEED the first.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "absl/strings/str_split.h"
#include "common/rdf/term_text.h"
#include "tests/harness/layouts.h"
#include "tests/harness/settings.h"
#include "tests/harness/test_database.h"
#include "tests/oracle/dice.h"

namespace diplo::testing {
namespace {

// Each spelling with its folded form, so that the scan needs nothing of the engine's.
const std::map<std::string, std::string> kFoldedWords = {
    {"wage", "wage"}, {"WAGE", "wage"}, {"wages", "wages"}, {"café", "cafe"},
    {"Cafe", "cafe"}, {"car", "car"},   {"cart", "cart"},   {"Straße", "strasse"},
    {"мир", "мир"},   {"МИР", "мир"},   {"x1", "x1"},       {"p", "p"}};

using Words = std::vector<std::string>;

struct Question {
  std::string text;
  std::set<std::string> words;  // A prefix ends in *.
  std::vector<Words> phrases;
};

bool Matches(const std::string& wanted, const std::string& word) {
  return wanted.ends_with('*') ? word.starts_with(wanted.substr(0, wanted.size() - 1)) : word == wanted;
}

Words WordsOf(const Term& term) {
  Words words;
  const std::string text =
      term.kind == TermKind::kIri ? term.text.substr(term.text.rfind('/') + 1) : term.text;
  if (!HasStringForm(term.kind) || term.annotation.ends_with("#integer")) return words;
  for (const std::string& word : Words(absl::StrSplit(text, absl::ByAnyChar(" ,-"), absl::SkipEmpty())))
    words.push_back(kFoldedWords.at(word));
  return words;
}

std::map<Term, double> Scan(const Rows& quads, const Question& question) {
  std::map<Term, Words> texts;
  double length = 0;
  for (const Row& quad : quads) {
    for (const Term& term : quad) {
      if (!WordsOf(term).empty() && texts.emplace(term, WordsOf(term)).second)
        length += static_cast<double>(texts[term].size());
    }
  }
  const auto count = [](const std::string& wanted, const Words& words) {
    return static_cast<double>(std::count_if(words.begin(), words.end(),
                                             [&](const std::string& word) { return Matches(wanted, word); }));
  };
  const auto all = static_cast<double>(texts.size());
  std::map<std::string, double> holders;
  for (const auto& [term, words] : texts) {
    for (const std::string& wanted : question.words) holders[wanted] += count(wanted, words) > 0 ? 1 : 0;
  }
  std::map<Term, double> scores;
  for (const auto& [term, words] : texts) {
    bool found = true;
    double score = 0;
    for (const std::string& wanted : question.words) {
      const double times = count(wanted, words);
      found = found && times > 0;
      score += std::log(1 + (all - holders[wanted] + 0.5) / (holders[wanted] + 0.5)) * times * 2.2 /
               (times + 1.2 * (0.25 + 0.75 * static_cast<double>(words.size()) * all / length));
    }
    for (const Words& phrase : question.phrases) {
      found = found && std::search(words.begin(), words.end(), phrase.begin(), phrase.end(),
                                   [](const auto& word, const auto& wanted) {
                                     return Matches(wanted, word);
                                   }) != words.end();
    }
    if (found) scores[term] = score;
  }
  return scores;
}

class RandomSearch : public ::testing::TestWithParam<int> {
 protected:
  static Config ConfigOf(int seed) {
    Config config = ConfigNumber(seed);
    if (seed % 3 == 0) config.search = true;
    if (seed % 4 < 2) config.maintenance.large_changes = 10;
    return config;
  }

  std::string Spelling() {
    return std::next(kFoldedWords.begin(), dice_.Below(static_cast<int>(kFoldedWords.size())))->first;
  }

  // Without digits or capitals, at which a name would be cut.
  std::string Iri() {
    return fmt::format("<http://e.org/{}/{}>", dice_.Below(3),
                       dice_.Pick({"wage", "café", "car-cart", "p", "мир-wage"}));
  }

  std::string Quad() {
    std::string text = Spelling();
    while (dice_.Percent(65)) text += dice_.Pick({" ", ", ", "-"}) + Spelling();
    const std::string object = dice_.Percent(75) ? "'" + text + "'" + dice_.Pick({"", "", "@en", "^^:type"})
                                                 : (dice_.Percent(70) ? Iri() : "12");
    const std::string triple = fmt::format("{} {} {} . ", Iri(), Iri(), object);
    return dice_.Percent(30) ? fmt::format("GRAPH {} {{ {} }} ", Iri(), triple) : triple;
  }

  std::string Quads(int count) {
    std::string text;
    while (count-- > 0) text += Quad();
    return text;
  }

  Question Ask() {
    Question question;
    do {
      Words words;
      std::string text;
      const bool phrase = dice_.Percent(30);
      while (words.size() < (phrase ? 2U : 1U)) {
        const std::string spelling =
            dice_.Percent(20) ? dice_.Pick({"ca*", "car*", "w*", "wage*", "z*"}) : Spelling();
        question.words.insert(
            words.emplace_back(spelling.ends_with('*') ? spelling : kFoldedWords.at(spelling)));
        text += spelling + " ";
      }
      if (phrase) question.phrases.push_back(words);
      question.text += phrase ? '"' + text + '"' : text;
    } while (dice_.Percent(30));
    return question;
  }

  void Write() {
    const int kind = dice_.Below(100);
    absl::Status status;
    if (kind < 8) {
      status = database_.Load(Quads(dice_.Percent(25) ? 1100 : 30));
    } else if (kind < 40) {
      status = database_.Update("INSERT DATA { " + Quads(1 + dice_.Below(4)) + "}");
    } else if (kind < 46) {
      EXPECT_FALSE(database_.Update("INSERT DATA { " + Quads(3) + "} ; DROP GRAPH :none").ok());
    } else if (kind < 70) {
      const std::string pattern = dice_.Percent(50) ? Iri() + " ?p ?o" : "?s " + Iri() + " ?o";
      status = database_.Update(
          fmt::format("DELETE WHERE {{ {0} }} ; DELETE WHERE {{ GRAPH ?g {{ {0} }} }}", pattern));
    } else if (kind < 78) {
      status = database_.Update(dice_.Pick({"CLEAR", "DROP"}) + " SILENT GRAPH " + Iri());
    } else if (kind < 84) {
      status = database_.Update(fmt::format(
          "INSERT DATA {{ {} }} ; DELETE {{ ?s ?p ?o }} WHERE {{ ?s ?p ?o . ?o <urn:diplo:search> 'car' }}",
          Quads(3)));
      for (const Rows quads = database_.Dump().value(); const Row& quad : quads)
        EXPECT_TRUE(quad[3] != Term() || std::ranges::count(WordsOf(quad[2]), "car") == 0);
    } else if (kind < 93) {
      status = database_.admin().Fold();
    } else if (kind < 96) {
      status = database_.admin().Compact();
    } else {
      database_.Restart();
    }
    ASSERT_EQ(status, absl::OkStatus());
  }

  void Compare(const Rows& quads) {
    const Question question = Ask();
    SCOPED_TRACE(question.text);
    const std::map<Term, double> expected = Scan(quads, question);
    found_ += expected.empty() ? 0 : 1;
    const SearchAnswer all = database_.database().Search(question.text, 10'000, nullptr).value();
    ASSERT_EQ(all.total, expected.size());
    ASSERT_EQ(all.hits.size(), expected.size());
    for (const auto& [term, score] : all.hits)
      ASSERT_NEAR(score, expected.contains(term) ? expected.at(term) : -1, 1e-6) << TermText(term.view());
    ASSERT_TRUE(std::is_sorted(all.hits.begin(), all.hits.end(), [](const auto& a, const auto& b) {
      return std::tie(b.score, a.term.kind, a.term.annotation, a.term.text) <
             std::tie(a.score, b.term.kind, b.term.annotation, b.term.text);
    }));
    const SearchAnswer best = database_.database().Search(question.text, 3, nullptr).value();
    for (size_t rank = 0; rank < std::min<size_t>(3, all.total); ++rank)
      ASSERT_EQ(best.hits.at(rank).term, all.hits[rank].term);

    const Rows rows =
        database_
            .Query(
                fmt::format("SELECT ?o ?n {{ ?s ?p ?o . ?o <urn:diplo:search> '{}' ; <urn:diplo:score> ?n }}",
                            question.text))
            .value()
            .rows;
    ASSERT_EQ(rows.size(), std::count_if(quads.begin(), quads.end(), [&](const Row& quad) {
                return quad[3] == Term() && expected.contains(quad[2]);
              }));
    for (const Row& row : rows) ASSERT_NEAR(std::stod(row[1].text), expected.at(row[0]), 1e-6);
  }

  oracle::Dice dice_{static_cast<uint64_t>(GetParam())};
  TestDatabase database_{GetParam() % 2 == 0 ? Shape::kEmbedded : Shape::kThreeWorkers, ConfigOf(GetParam())};
  int found_ = 0;
};

TEST_P(RandomSearch, AgreesWithAScanOfAllTerms) {
  for (int step = 0; step < 60; ++step) {
    ASSERT_NO_FATAL_FAILURE(Write());
    if (dice_.Percent(40)) continue;
    const Rows quads = database_.Dump().value();
    for (int question = 0; question < 3; ++question) ASSERT_NO_FATAL_FAILURE(Compare(quads));
  }
  EXPECT_GT(found_, 10);
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomSearch,
                         ::testing::Range(Setting("DIPLO_FIRST_SEED", 1),
                                          Setting("DIPLO_FIRST_SEED", 1) + Setting("DIPLO_SEEDS", 8)),
                         ::testing::PrintToStringParamName());

TEST(SearchPattern, IsTheAnchorOfItsQueryAndRefusesWhatItCannotDo) {
  TestDatabase database(Shape::kEmbedded, {}, size_t{16} << 20);
  std::string data;
  for (int n = 0; n < 60'000; ++n) data += fmt::format(":s{0} :label 'item w{0} v{1}' .\n", n, n % 7);
  ASSERT_EQ(database.Load(data), absl::OkStatus());
  const std::string query = "SELECT ?s { ?s :label ?l . ?l <urn:diplo:search> 'w123 item' }";
  EXPECT_EQ(Show(database.Query(query).value().rows), Show({ParseRow(":s123")}));
  const std::string plan = database.Explain(query);
  EXPECT_LT(plan.find("values ?l"), plan.find("follow in the molecule index")) << plan;
  EXPECT_EQ(database.database().Search("v3", 0, nullptr).value().total, 8571);
  EXPECT_TRUE(absl::IsUnimplemented(database.Query("ASK { ?l <urn:diplo:search> ?words }").status()));
  for (const char* bad : {"?l <urn:diplo:score> ?n", "?l <urn:diplo:search> 'a', 'b' ; <urn:diplo:score> ?n",
                          "?l <urn:diplo:search> 'a' ; <urn:diplo:score> ?l", "?l <urn:diplo:search> ''"}) {
    EXPECT_TRUE(absl::IsInvalidArgument(database.Query(fmt::format("ASK {{ {} }}", bad)).status())) << bad;
  }
}

}  // namespace

}  // namespace diplo::testing
