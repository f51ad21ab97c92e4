#include "master/config/config_file.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "common/io/text_position.h"

namespace diplo {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

TEST(ConfigFile, ReadsEveryKey) {
  const absl::StatusOr<Config> config = ParseConfig(R"(
    prefixes = { ex = "http://example.org/" }
    query.union_default_graph = true
    remote.allow = ["a.test", "b.test:80"]
    http.cors_origins = ["*"]
    [layout]
    strategy = "scope"
    scope = 1
    replicas = 1
    allocation = "round-robin"
    shards = 3
    block_size = 8)",
                                                    "c.toml");
  ASSERT_TRUE(config.ok()) << config.status();
  EXPECT_EQ(config->layout.shards, 3U);
  EXPECT_EQ(config->layout.block_size, 8U);
  EXPECT_TRUE(config->union_default_graph);
  EXPECT_THAT(config->allowed_hosts, ElementsAre("a.test", "b.test:80"));
  EXPECT_THAT(config->http.cors_origins, ElementsAre("*"));
}

void ExpectErrorOnLine2(std::string_view text, absl::StatusCode code, const char* cause) {
  const absl::Status error = ParseConfig(text, "c.toml").status();
  EXPECT_EQ(error.code(), code) << text;
  EXPECT_THAT(std::string(MessageOf(error)), AllOf(HasSubstr("c.toml, line 2"), HasSubstr(cause))) << text;
}

TEST(ConfigFile, NamesTheLineOfAMistake) {
  for (const auto& [text, cause] : std::initializer_list<std::pair<const char*, const char*>>{
           {"\n[layuot]", "unknown key 'layuot'"},
           {"\nshards = 3", "belongs under [layout]"},
           {"\nlayout = 3", "must be a table"},
           {"[layout]\nshards = \"3\"", "whole number"},
           {"[layout]\nshards = 0", "from 1 to"},
           {"[layout]\nshards = ", "column"},
           {"[layout]\nstrategy = \"best\"", "one of"},
           {"[query]\nunion_default_graph = 1", "true or false"},
           {"[remote]\nallow = \"a.test\"", "list of strings"},
           {"[prefixes]\nex = \"example\"", "absolute IRI"},
           {"[[layout.molecule]]\npaths = [\"<http://e/a>/ex:b\"]", "unknown prefix 'ex'"},
           {"[[layout.molecule]]\npath = []", "unknown key 'layout.molecule.path'"}}) {
    ExpectErrorOnLine2(text, absl::StatusCode::kInvalidArgument, cause);
  }
}

TEST(ConfigFile, ReadsMolecules) {
  const absl::StatusOr<Config> config = ParseConfig(
      "prefixes.ex = 'http://e/'\n[layout]\nallocation = 'co-located'\n"
      "[[layout.molecule]]\nroot = 'ex:T'\npaths = ['ex:a/<http://f/b/c>', "
      "'ex:d']\n[[layout.molecule]]\npaths = ['ex:e']",
      "c.toml");
  ASSERT_EQ(config.status(), absl::OkStatus());
  EXPECT_EQ(config->layout.allocation, Allocation::kColocated);
  const Molecules expected{.strategy = Strategy::kManual,
                           .extensions = {{"http://e/T", {"http://e/a", "http://f/b/c"}},
                                          {"http://e/T", {"http://e/d"}},
                                          {"", {"http://e/e"}}}};
  EXPECT_EQ(config->layout.molecules, expected);
}

TEST(ConfigFile, SuggestsTheNearMiss) {
  for (const auto& [text, cause] : std::initializer_list<std::pair<const char*, const char*>>{
           {"prefixes.ex = 'http://e/'\nlayout.template_list = [{predicate = 'ex:p', order = 'lexcal'}]",
            "did you mean 'lexical'?"},
           {"[layout]\nalocation = 'coarse'", "did you mean 'allocation'?"},
           {"[layout]\nallocation = 'colocated'", "did you mean 'co-located'?"},
           {"prefixes.foaf = 'http://e/'\nlayout.roots = ['faof:Person']", "did you mean 'foaf'?"},
           {"prefixes.ex = 'http://e/'\nlayout.molecule = [{paths = ['ex:a/']}]", "between the steps"},
           {"prefixes.ex = 'http://e/'\nlayout.roots = ['http://e/T']", "prefix:name or <IRI>"},
           {"prefixes.ex = 'http://e/'\nlayout.roots = ['<http://e/T']", "prefix:name or <IRI>"}}) {
    ExpectErrorOnLine2(text, absl::StatusCode::kInvalidArgument, cause);
  }
}

TEST(ConfigFile, ReadsTheCluster) {
  const Config config =
      ParseConfig(
          "layout.replicas = 2\n[cluster]\netcd = ['a:1', 'b:2']\nlease_seconds = 3\nstale_reads = true", "f")
          .value();
  EXPECT_EQ(config.layout.replicas, 2);
  EXPECT_EQ(config.cluster.etcd, (std::vector<std::string>{"a:1", "b:2"}));
  EXPECT_EQ(config.cluster.lease.count(), 3);
  EXPECT_TRUE(config.cluster.stale_reads);
  ExpectErrorOnLine2("[layout]\nreplicas = 0", absl::StatusCode::kInvalidArgument, "replicas");
  ExpectErrorOnLine2("[cluster]\nname = 'a/b'", absl::StatusCode::kInvalidArgument, "without a slash");
}

}  // namespace
}  // namespace diplo
