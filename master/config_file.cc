#include "master/config_file.h"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <set>

#include "absl/strings/str_join.h"
#include "common/rdf/file_stream.h"
#include "common/rdf/iri.h"
#include "common/rdf/text_decoder.h"
#include "common/rdf/text_position.h"

namespace diplo {
namespace {

using Words = std::initializer_list<std::string_view>;

// The keys of each table.
const std::map<std::string_view, std::vector<std::string>>& Schema() {
  static const std::map<std::string_view, std::vector<std::string>> schema = {
      {"", {"prefixes", "layout", "maintenance", "query", "remote", "http"}},
      {"layout",
       {"strategy", "scope", "roots", "shards", "replicas", "allocation", "block_size", "molecule",
        "template_list", "adaptive"}},
      {"layout.molecule", {"root", "paths"}},
      {"layout.template_list", {"predicate", "order"}},
      {"layout.adaptive", {"window", "epoch_seconds", "max_depth", "max_copy_ratio"}},
      {"maintenance", {"fold_changes", "rebuild_changes", "rebuild_share", "idle_seconds"}},
      {"query", {"union_default_graph"}},
      {"remote", {"allow"}},
      {"http", {"cors_origins"}},
  };
  return schema;
}

// Keeps the first mistake and the first refusal. A mistake is reported before any refusal.
class ConfigReader {
 public:
  ConfigReader(const toml::table& root, std::string_view name) : root_(root), name_(name) {}

  absl::StatusOr<Config> Read() {
    ReadPrefixes();
    CheckKeys(root_, "");
    Config config;
    config.layout.shards = Number("layout.shards", kMaxShards);
    config.layout.block_size = Number("layout.block_size", kMaxBlockSize);
    config.maintenance = ReadMaintenance();
    config.union_default_graph = Switch("query.union_default_graph");
    config.allowed_hosts = Strings("remote.allow");
    config.cors_origins = Strings("http.cors_origins");
    RefuseOtherLayouts();
    if (!mistake_.ok()) return mistake_;
    if (!refusal_.ok()) return refusal_;
    return config;
  }

 private:
  const toml::node* Find(std::string_view path) const { return root_.at_path(path).node(); }

  void Fail(const toml::source_region& where, std::string_view cause) {
    mistake_.Update(SyntaxErrorAt(name_, {where.begin.line, where.begin.column}, cause));
  }

  void Refuse(std::string_view path, std::string_view what) {
    if (Find(path) == nullptr) return;
    refusal_.Update(absl::UnimplementedError(fmt::format(
        "{}, line {}: {} is not supported; Diplo builds scope-1 molecules, round-robin, with 1 replica",
        name_, Find(path)->source().begin.line, what)));
  }

  void ReadPrefixes() {
    const toml::node* const node = Find("prefixes");
    if (node == nullptr) return;
    if (!node->is_table()) return Fail(node->source(), "prefixes must be a table, written [prefixes]");
    for (const auto& [prefix, iri] : *node->as_table()) {
      if (!IsAbsoluteIri(iri.value_or(std::string_view()))) {
        Fail(iri.source(), fmt::format("the prefix '{}' must be an absolute IRI in quotes", prefix.str()));
      }
      prefixes_.insert(prefix.str());
    }
  }

  void CheckKeys(const toml::node& node, const std::string& path) {
    if (node.is_array_of_tables() && (path == "layout.molecule" || path == "layout.template_list")) {
      for (const toml::node& element : *node.as_array()) CheckKeys(element, path);
      return;
    }
    if (!node.is_table()) return Fail(node.source(), fmt::format("{0} must be a table, written [{0}]", path));
    const std::vector<std::string>& known = Schema().at(path);
    for (const auto& [key, value] : *node.as_table()) {
      const std::string inner = fmt::format("{}{}{}", path, path.empty() ? "" : ".", key.str());
      if (std::find(known.begin(), known.end(), key.str()) == known.end()) {
        Fail(key.source(), fmt::format("unknown key '{}'; {}", inner, Advice(path, key.str())));
      } else if (Schema().contains(inner)) {
        CheckKeys(value, inner);
      } else if (key == "roots" || key == "root" || key == "paths" || key == "predicate") {
        CheckPrefixes(value);
      }
    }
  }

  static std::string Advice(std::string_view path, std::string_view key) {
    for (const auto& [table, keys] : Schema()) {
      if (!table.empty() && std::find(keys.begin(), keys.end(), key) != keys.end()) {
        return fmt::format("it belongs under [{}]", table);
      }
    }
    return "the keys here are " + absl::StrJoin(Schema().at(path), ", ");
  }

  // A value is a path such as "ex:a/<http://example.org/b>", or a list of them.
  void CheckPrefixes(const toml::node& node) {
    if (node.is_array()) {
      for (const toml::node& element : *node.as_array()) CheckPrefixes(element);
    }
    for (std::string_view rest = node.value_or(std::string_view()); !rest.empty();) {
      const std::string_view step = rest.substr(0, rest.find(rest.starts_with('<') ? '>' : '/'));
      const size_t colon = step.find(':');
      if (!step.starts_with('<') && colon != step.npos && !prefixes_.contains(step.substr(0, colon))) {
        Fail(node.source(),
             fmt::format("unknown prefix '{}'; declare it under [prefixes]", step.substr(0, colon)));
      }
      rest.remove_prefix(std::min(step.size() + 1, rest.size()));
    }
  }

  std::optional<uint32_t> Number(std::string_view path, uint32_t most) {
    const toml::node* const node = Find(path);
    if (node == nullptr) return std::nullopt;
    const int64_t number = node->value_exact<int64_t>().value_or(0);
    if (number >= 1 && number <= most) return number;
    Fail(node->source(), fmt::format("{} must be a whole number from 1 to {}, without quotes", path, most));
    return std::nullopt;
  }

  MaintenanceConfig ReadMaintenance() {
    MaintenanceConfig config;
    const auto read = [this](std::string_view path, uint64_t& value) {
      if (const auto number = Number(path, std::numeric_limits<uint32_t>::max())) value = *number;
    };
    read("maintenance.fold_changes", config.fold_changes);
    read("maintenance.rebuild_changes", config.rebuild_changes);
    read("maintenance.idle_seconds", config.idle_seconds);
    if (const toml::node* const share = Find("maintenance.rebuild_share")) {
      config.rebuild_share = share->value_or(-1.0);
      if (!(config.rebuild_share >= 0 && std::isfinite(config.rebuild_share))) {
        Fail(share->source(),
             "maintenance.rebuild_share must be a number from 0 up, such as 0.25, without quotes");
      }
    }
    return config;
  }

  bool Switch(std::string_view path) {
    const toml::node* const node = Find(path);
    if (node == nullptr) return false;
    if (!node->is_boolean())
      Fail(node->source(), fmt::format("{} must be true or false, without quotes", path));
    return node->value_or(false);
  }

  std::vector<std::string> Strings(std::string_view path) {
    const toml::node* const node = Find(path);
    std::vector<std::string> strings;
    if (node == nullptr) return strings;
    const toml::array* const list = node->as_array();
    if (list == nullptr || (!list->empty() && !list->is_homogeneous(toml::node_type::string))) {
      Fail(node->source(), fmt::format(R"({} must be a list of strings, such as ["a", "b"])", path));
      return strings;
    }
    for (const toml::node& element : *list) strings.push_back(element.value_or(std::string()));
    return strings;
  }

  // Only the first of `choices` can be built.
  void Choice(std::string_view key, Words choices) {
    const std::string path = fmt::format("layout.{}", key);
    const toml::node* const node = Find(path);
    if (node == nullptr) return;
    const std::string_view word = node->value_or(std::string_view());
    if (std::find(choices.begin(), choices.end(), word) == choices.end()) {
      const std::vector<std::string> words(choices.begin(), choices.end());
      Fail(node->source(),
           fmt::format(R"({} must be one of "{}", not "{}")", path, absl::StrJoin(words, R"(", ")"), word));
    } else if (word != *choices.begin()) {
      Refuse(path, fmt::format("{} = \"{}\"", key, word));
    }
  }

  void RefuseOtherLayouts() {
    Choice("strategy", {"scope", "manual", "adaptive"});
    Choice("allocation", {"round-robin", "coarse", "co-located"});
    for (const std::string_view key : {"scope", "replicas"}) {
      const std::string path = fmt::format("layout.{}", key);
      const uint32_t number = Number(path, kMaxShards).value_or(1);
      if (number != 1) Refuse(path, fmt::format("{} = {}", key, number));
    }
    for (const std::string_view path :
         {"layout.roots", "layout.molecule", "layout.template_list", "layout.adaptive"}) {
      Refuse(path, path);
    }
  }

  const toml::table& root_;
  const std::string_view name_;
  std::set<std::string_view> prefixes_;
  absl::Status mistake_;
  absl::Status refusal_;
};

}  // namespace

absl::StatusOr<Config> ParseConfig(std::string_view text, std::string_view name) {
  toml::table root;
  try {
    root = toml::parse(NormalizeLineBreaks(text));
  } catch (const toml::parse_error& error) {
    const toml::source_position& start = error.source().begin;
    return SyntaxErrorAt(name, {start.line, start.column}, error.description());
  }
  return ConfigReader(root, name).Read();
}

absl::StatusOr<Config> ReadConfigFile(const std::string& path) {
  const absl::StatusOr<std::string> text = ReadTextFile(path);
  if (!text.ok()) return text.status();
  return ParseConfig(*text, SourceName(path));
}

}  // namespace diplo
