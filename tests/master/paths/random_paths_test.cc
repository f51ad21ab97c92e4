// Holds every question about full-paths equal to a naive search, on random graphs with cycles.
//
// DIPLO_SEEDS sets how many seeds run, and DIPLO_FIRST_SEED the first.
#include <fmt/format.h>
#include <gtest/gtest.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <map>

#include "common/io/percent_encoding.h"
#include "common/rdf/term_text.h"
#include "master/http/routes/paths_request.h"
#include "master/paths/connections.h"
#include "master/service/paths_report.h"
#include "tests/harness/settings.h"
#include "tests/harness/test_database.h"
#include "tests/oracle/dice.h"

namespace diplo::testing {
namespace {

using Json = nlohmann::json;
using Texts = std::vector<std::string>;

struct NaivePath {
  Texts nodes;
  Texts predicates;

  ptrdiff_t PlaceOf(const std::string& node) const {
    const auto found = std::find(nodes.begin(), nodes.end(), node);
    return found == nodes.end() ? -1 : found - nodes.begin();
  }
  friend auto operator<=>(const NaivePath&, const NaivePath&) = default;
};

// Extends whole paths edge by edge, and keeps the least of the shortest to each node.
std::set<NaivePath> NaivePaths(const std::set<Texts>& triples) {
  std::set<std::string> subjects;
  std::set<std::string> objects;
  for (const Texts& triple : triples) {
    subjects.insert(triple[0]);
    objects.insert(triple[2]);
  }
  std::set<NaivePath> full;
  for (const std::string& source : subjects) {
    if (objects.contains(source)) continue;
    std::map<std::string, NaivePath> best{{source, {{source}}}};
    for (bool changed = true; std::exchange(changed, false);) {
      for (const Texts& triple : triples) {
        if (!best.contains(triple[0])) continue;
        NaivePath path = best[triple[0]];
        path.nodes.push_back(triple[2]);
        path.predicates.push_back(triple[1]);
        const auto known = best.find(triple[2]);
        if (known != best.end() &&
            std::pair(known->second.nodes.size(), known->second) <= std::pair(path.nodes.size(), path))
          continue;
        best[triple[2]] = path;
        changed = true;
      }
    }
    for (const auto& [node, path] : best) {
      if (!subjects.contains(node)) full.insert(path);
    }
  }
  return full;
}

class RandomPaths : public ::testing::TestWithParam<int> {
 protected:
  std::string Triples(int count, int nodes) {
    std::string text;
    const auto node = [&](int among) {
      return dice_.Percent(8) ? "_:b" + std::to_string(dice_.Below(3))
                              : ":n" + std::to_string(dice_.Below(among));
    };
    while (count-- > 0) {
      const std::string subject = dice_.Percent(15) ? ":top" + std::to_string(dice_.Below(5)) : node(nodes);
      const std::string object =
          dice_.Percent(65)
              ? node(nodes + 3)
              : fmt::format(fmt::runtime(dice_.Pick({"'v{}'", "'v\\n\"{}'@en", "{}"})), dice_.Below(nodes));
      const std::string triple =
          fmt::format("{} {} {} . ", subject, dice_.Pick({":p", ":q", ":r", ":n1"}), object);
      text += dice_.Percent(20) ? "GRAPH :g { " + triple + "} " : triple;
    }
    return text;
  }

  void SetUp() override {
    const int nodes = 3 + dice_.Below(25);
    ASSERT_EQ(database_.Load(Triples(nodes * (1 + dice_.Below(4)), nodes)), absl::OkStatus());
    ASSERT_EQ(
        database_.Update("INSERT DATA { :top0 :p 'recent', :n0 . :a :q :n2 } ; DELETE WHERE { :n1 :p ?o }"),
        absl::OkStatus());
    std::set<Texts> triples;
    for (const Rows quads = database_.Dump().value(); const Row& quad : quads) {
      const Texts& triple =
          *triples.insert({TermText(quad[0].view()), TermText(quad[1].view()), TermText(quad[2].view())})
               .first;
      nodes_.insert({triple[0], triple[2]});
    }
    ASSERT_EQ(keeper_.Build(nullptr), absl::OkStatus());
    const Json all = Get("/paths", "limit=100000");
    for (const Json& path : all["paths"]) {
      ASSERT_EQ(path["id"], paths_.size());
      paths_.push_back({path["nodes"], path["template"]});
    }
    ASSERT_EQ(all["total"], paths_.size());
    const std::set<NaivePath> expected = NaivePaths(triples);
    ASSERT_EQ(paths_.size(), expected.size());
    ASSERT_TRUE(std::set(paths_.begin(), paths_.end()) == expected);
  }

  Json Get(const std::string& path, const std::string& encoded = "") {
    Parameters parameters;
    parameters.Decode(encoded);
    const absl::StatusOr<std::string> report =
        PathsReport(keeper_, ReadPathsRequest("GET", path, parameters).value(), {});
    EXPECT_EQ(report.status(), absl::OkStatus()) << path << "?" << encoded;
    return Json::parse(report.value_or("{}"));
  }

  void ExpectPages(const std::string& question, const std::function<bool(size_t)>& answers) {
    std::vector<size_t> expected;
    for (size_t id = 0; id < paths_.size(); ++id) {
      if (answers(id)) expected.push_back(id);
    }
    for (const auto& [offset, limit] :
         {std::pair(0, 10'000),
          std::pair(dice_.Below(static_cast<int>(expected.size()) + 2), dice_.Below(6))}) {
      const Json page = Get("/paths", fmt::format("{}&offset={}&limit={}", question, offset, limit));
      std::vector<size_t> ids;
      for (const Json& path : page["paths"]) ids.push_back(path["id"]);
      const auto at = [&](ptrdiff_t place) {
        return expected.begin() + std::min(place, std::ssize(expected));
      };
      ASSERT_EQ(page["total"], expected.size()) << question;
      ASSERT_EQ(ids, std::vector(at(offset), at(offset + limit))) << question;
    }
  }

  void CheckLists() {
    for (const std::string& node : nodes_) {
      ExpectPages("through=" + PercentEncode(node), [&](size_t id) { return paths_[id].PlaceOf(node) >= 0; });
      ExpectPages("ending=" + PercentEncode(node),
                  [&](size_t id) { return paths_[id].nodes.back() == node; });
    }
  }

  void CheckPath(size_t id) {
    const NaivePath& path = paths_[id];
    ExpectPages(fmt::format("crossing={}", id), [&](size_t other) {
      return other != id && std::any_of(path.nodes.begin(), path.nodes.end(), [&](const std::string& node) {
               return paths_[other].PlaceOf(node) >= 0;
             });
    });
    const int cut = dice_.Below(static_cast<int>(path.nodes.size()));
    const Json start = Get(fmt::format("/paths/{}", id), "to=" + PercentEncode(path.nodes[cut]));
    const Json end = Get(fmt::format("/paths/{}", id), "from=" + PercentEncode(path.nodes[cut]));
    EXPECT_EQ(start["nodes"], Texts(path.nodes.begin(), path.nodes.begin() + cut + 1));
    EXPECT_EQ(start["template"], Texts(path.predicates.begin(), path.predicates.begin() + cut));
    EXPECT_EQ(end["nodes"], Texts(path.nodes.begin() + cut, path.nodes.end()));
    EXPECT_EQ(end["template"], Texts(path.predicates.begin() + cut, path.predicates.end()));

    const int other = dice_.Below(static_cast<int>(paths_.size()));
    Texts shared;
    Json places = Json::array();
    for (const std::string& node : path.nodes) {
      if (paths_[other].PlaceOf(node) >= 0)
        places.push_back({path.PlaceOf(shared.emplace_back(node)), paths_[other].PlaceOf(node)});
    }
    const Json intersection = Get(fmt::format("/paths/{}/intersection/{}", id, other));
    EXPECT_EQ(intersection["nodes"], shared);
    EXPECT_EQ(intersection["positions"], places);
  }

  void CheckTemplates() {
    std::map<Texts, int> counts;
    size_t edges = 0;
    for (const NaivePath& path : paths_) {
      ++counts[path.predicates];
      edges += path.predicates.size();
    }
    std::set<std::pair<int, Texts>> ranked;
    for (const auto& [predicates, count] : counts) ranked.emplace(-count, predicates);
    Json expected = Json::array();
    for (const auto& [count, predicates] : ranked)
      expected.push_back({{"paths", -count}, {"template", predicates}});
    EXPECT_EQ(Get("/paths/templates", "limit=100000")["templates"], expected);
    EXPECT_EQ(Get("/paths/status")["edges"], edges);
  }

  std::optional<paths::Leg> LeastLeg(const paths::PathIndex& index, const std::vector<paths::Node>& matches,
                                     const std::string& meeting) const {
    std::set<paths::Leg> legs;
    for (size_t id = 0; id < paths_.size(); ++id) {
      for (const paths::Node match : matches) {
        const ptrdiff_t from = paths_[id].PlaceOf(std::string(index.TextOf(match)));
        const ptrdiff_t to = paths_[id].PlaceOf(meeting);
        if (from >= 0 && to >= 0) legs.insert({static_cast<uint64_t>(std::abs(from - to)), match, id});
      }
    }
    return legs.empty() ? std::nullopt : std::optional(*legs.begin());
  }

  void CheckConnections() {
    const auto index = keeper_.Current().value();
    std::vector<std::vector<paths::Node>> matches(2 + dice_.Below(2));
    for (auto& of_keyword : matches) {
      while (of_keyword.empty() || dice_.Percent(65)) of_keyword.push_back(*index->Find(dice_.OneOf(nodes_)));
    }
    std::set<paths::Connection> all;
    for (const std::string& meeting : nodes_) {
      paths::Connection connection{0, *index->Find(meeting)};
      for (const auto& of_keyword : matches) {
        if (const auto leg = LeastLeg(*index, of_keyword, meeting))
          connection.length += connection.legs.emplace_back(*leg).length;
      }
      if (connection.legs.size() == matches.size()) all.insert(connection);
    }
    std::vector<paths::Connection> expected;
    std::set<std::vector<paths::Node>> joined;
    for (const paths::Connection& connection : all) {
      std::vector<paths::Node> ends;
      for (const paths::Leg& leg : connection.legs) ends.push_back(leg.match);
      if (joined.insert(ends).second) expected.push_back(connection);
    }
    EXPECT_TRUE(paths::Connect(*index, matches, size_t{1} << 30, nullptr).value() == expected);
  }

  oracle::Dice dice_{static_cast<uint64_t>(GetParam())};
  TestDatabase database_{GetParam() % 2 == 0 ? Shape::kEmbedded : Shape::kThreeWorkers};
  paths::PathKeeper keeper_{database_.database(), database_.folder()};
  std::set<std::string> nodes_;
  std::vector<NaivePath> paths_;  // By id.
};

TEST_P(RandomPaths, AgreeWithANaiveSearch) {
  CheckLists();
  CheckTemplates();
  for (int round = 0; round < 8; ++round) {
    CheckPath(dice_.Below(static_cast<int>(paths_.size())));
    CheckConnections();
  }
  // Ids do not depend on keys.
  const Json before = Get("/paths", "limit=100000")["paths"];
  ASSERT_EQ(database_.admin().Compact(), absl::OkStatus());
  ASSERT_EQ(keeper_.Build(nullptr), absl::OkStatus());
  EXPECT_EQ(Get("/paths", "limit=100000")["paths"], before);
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomPaths,
                         ::testing::Range(Setting("DIPLO_FIRST_SEED", 1),
                                          Setting("DIPLO_FIRST_SEED", 1) + Setting("DIPLO_SEEDS", 24)),
                         ::testing::PrintToStringParamName());

}  // namespace

}  // namespace diplo::testing
