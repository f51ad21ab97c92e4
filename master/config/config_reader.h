// Reads typed values from a TOML config, and says where a bad one is.
#pragma once

#include <toml++/toml.h>

#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"

namespace diplo {

// A bad value reads as absent, and status() keeps the first mistake, so a caller checks only once, at the
// end. A `path` is dotted, as in "layout.molecule[0].root".
class ConfigReader {
 public:
  // The keys that each table may have; "" is the top level.
  using Schema = std::map<std::string_view, std::vector<std::string>>;

  // Checks that all keys are in `schema`, and reads [prefixes].
  ConfigReader(const toml::table& root, std::string_view name, const Schema& schema);

  // The first mistake.
  absl::Status status() const { return mistake_; }

  const std::map<std::string, std::string>& prefixes() const { return prefixes_; }

  bool Has(std::string_view path) const { return Find(path) != nullptr; }
  // The number of [[path]] tables.
  size_t Count(std::string_view path);

  std::optional<uint32_t> Number(std::string_view path, uint32_t most, uint32_t least = 1);
  std::optional<double> Real(std::string_view path);
  bool Switch(std::string_view path);
  std::optional<std::string> String(std::string_view path);
  std::vector<std::string> Strings(std::string_view path);
  // The place of the value among `choices`.
  std::optional<size_t> Choice(std::string_view path, std::span<const char* const> choices);
  // The IRIs of a text such as "ex:a/<http://example.org/b>", which stands at `path`.
  std::vector<std::string> Iris(std::string_view path, std::string_view text);

  // Records a mistake at the line of `path`. Does nothing if the config lacks that path.
  void Fail(std::string_view path, std::string_view cause);

 private:
  const toml::node* Find(std::string_view path) const { return root_.at_path(path).node(); }
  void Fail(const toml::source_region& where, std::string_view cause);
  void ReadPrefixes();
  void CheckKeys(const toml::node& node, const std::string& path);
  std::string Advice(std::string_view path, std::string_view key) const;

  const toml::table& root_;
  const std::string_view name_;
  const Schema& schema_;
  std::map<std::string, std::string> prefixes_;
  absl::Status mistake_;
};

}  // namespace diplo
