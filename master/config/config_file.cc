#include "master/config/config_file.h"

#include <fmt/core.h>

#include <limits>

#include "common/io/file_stream.h"
#include "common/io/text_decoder.h"
#include "common/io/text_position.h"
#include "master/config/config_reader.h"

namespace diplo {
namespace {

constexpr uint32_t kMost = std::numeric_limits<uint32_t>::max();

const ConfigReader::Schema& KnownKeys() {
  static const ConfigReader::Schema schema = {
      {"",
       {"prefixes", "layout", "maintenance", "query", "remote", "http", "cluster", "search", "paths", "jobs",
        "indexes", "prices", "log"}},
      {"layout",
       {"strategy", "scope", "roots", "shards", "replicas", "allocation", "block_size", "max_copy_ratio",
        "molecule", "template_list", "adaptive"}},
      {"layout.molecule", {"root", "paths"}},
      {"layout.template_list", {"predicate", "order"}},
      {"layout.adaptive", {"window", "epoch_seconds", "max_depth", "max_copy_ratio"}},
      {"maintenance", {"fold_changes", "large_changes", "rebuild_changes", "rebuild_share", "idle_seconds"}},
      {"query",
       {"union_default_graph", "joins_among_workers", "spill_megabytes", "timeout_seconds",
        "memory_megabytes", "max_concurrent", "max_waiting", "wait_seconds"}},
      {"remote", {"allow", "buckets", "user_agent"}},
      {"jobs", {"at_once", "attempts"}},
      {"indexes", {"xml", "graphs"}},
      {"prices",
       {"cpu_hour", "stored_gb_month", "read_gb", "sent_gb", "s3_thousand_gets", "s3_thousand_puts"}},
      {"http",
       {"cors_origins", "hosts", "max_connections", "idle_seconds", "max_request_megabytes",
        "max_upload_megabytes"}},
      {"log", {"level", "slow_query_seconds"}},
      {"search", {"enabled"}},
      {"paths", {"max_megabytes"}},
      {"cluster",
       {"etcd", "name", "lease_seconds", "stale_reads", "worker_timeout_seconds", "replace_after_seconds",
        "etcd_ca", "etcd_cert", "etcd_key", "etcd_user"}},
  };
  return schema;
}

std::string ReadType(ConfigReader& reader, const std::string& path, std::string_view text) {
  std::vector<std::string> iris = reader.Iris(path, text);
  if (iris.size() == 1) return std::move(iris[0]);
  reader.Fail(path, "must name a type, not a path");
  return "";
}

std::string ReadUserAgent(ConfigReader& reader) {
  std::string agent = reader.String("remote.user_agent").value_or("");
  if (std::any_of(agent.begin(), agent.end(), [](unsigned char c) { return c < ' ' || c > '~'; }))
    reader.Fail("remote.user_agent", "must be one line of ASCII");
  return agent;
}

std::vector<Extension> ReadExtensions(ConfigReader& reader) {
  std::vector<Extension> extensions;
  for (size_t i = 0; i < reader.Count("layout.molecule"); ++i) {
    const std::string table = fmt::format("layout.molecule[{}]", i);
    const std::optional<std::string> text = reader.String(table + ".root");
    const std::string root = text ? ReadType(reader, table + ".root", *text) : "";
    const std::vector<std::string> paths = reader.Strings(table + ".paths");
    if (paths.empty()) reader.Fail(table, R"(needs paths, such as paths = ["ex:a/ex:b"])");
    for (const std::string& path : paths) extensions.push_back({root, reader.Iris(table + ".paths", path)});
  }
  return extensions;
}

// Without `strategy`, the other keys say which is meant.
std::optional<Molecules> ReadMolecules(ConfigReader& reader) {
  constexpr std::pair<const char*, Strategy> kOwners[] = {{"layout.scope", Strategy::kScope},
                                                          {"layout.roots", Strategy::kScope},
                                                          {"layout.molecule", Strategy::kManual},
                                                          {"layout.adaptive", Strategy::kAdaptive}};
  std::optional<size_t> strategy = reader.Choice("layout.strategy", kStrategyNames);
  for (const auto& [path, owner] : kOwners) {
    if (!strategy && reader.Has(path)) strategy = static_cast<size_t>(owner);
  }
  if (!strategy) {
    reader.Fail("layout.max_copy_ratio", R"(needs strategy = "scope" or "manual")");
    return std::nullopt;
  }
  // The keys of the other strategies are checked, and may stay in the file.
  Molecules molecules{static_cast<Strategy>(*strategy)};
  const uint32_t scope = reader.Number("layout.scope", kMaxScope).value_or(1);
  std::vector<std::string> roots;
  for (const std::string& root : reader.Strings("layout.roots"))
    roots.push_back(ReadType(reader, "layout.roots", root));
  std::vector<Extension> extensions = ReadExtensions(reader);
  if (molecules.strategy == Strategy::kScope) {
    molecules.scope = scope;
    molecules.roots = std::move(roots);
  } else if (molecules.strategy == Strategy::kManual) {
    molecules.extensions = std::move(extensions);
  }
  molecules.max_copy_ratio = reader.Real("layout.max_copy_ratio").value_or(molecules.max_copy_ratio);
  AdaptiveConfig& adaptive = molecules.adaptive;
  adaptive.window = reader.Number("layout.adaptive.window", 1'000'000).value_or(adaptive.window);
  adaptive.period_seconds =
      reader.Number("layout.adaptive.epoch_seconds", kMost).value_or(adaptive.period_seconds);
  adaptive.max_depth = reader.Number("layout.adaptive.max_depth", kMaxScope).value_or(adaptive.max_depth);
  adaptive.max_copy_ratio = reader.Real("layout.adaptive.max_copy_ratio").value_or(adaptive.max_copy_ratio);
  return molecules;
}

// The molecule index already is each predicate's list in lexical order.
std::vector<std::string> ReadValueLists(ConfigReader& reader) {
  constexpr const char* kOrders[] = {"value", "lexical"};
  std::vector<std::string> by_value;
  for (size_t i = 0; i < reader.Count("layout.template_list"); ++i) {
    const std::string table = fmt::format("layout.template_list[{}]", i);
    const std::optional<std::string> predicate = reader.String(table + ".predicate");
    const std::vector<std::string> iris =
        predicate ? reader.Iris(table + ".predicate", *predicate) : std::vector<std::string>();
    if (iris.size() != 1) reader.Fail(table, "needs one predicate");
    if (reader.Choice(table + ".order", kOrders).value_or(0) == 0 && iris.size() == 1)
      by_value.push_back(iris[0]);
  }
  return by_value;
}

PlanSettings ReadPlanSettings(ConfigReader& reader) {
  constexpr const char* kWhen[] = {"auto", "always", "never"};
  return {static_cast<WorkerJoins>(reader.Choice("query.joins_among_workers", kWhen).value_or(0)),
          ReadValueLists(reader)};
}

LayoutConfig ReadLayout(ConfigReader& reader) {
  LayoutConfig layout{.shards = reader.Number("layout.shards", kMaxShards),
                      .block_size = reader.Number("layout.block_size", kMaxBlockSize),
                      .molecules = ReadMolecules(reader)};
  if (const auto allocation = reader.Choice("layout.allocation", kAllocationNames)) {
    layout.allocation = static_cast<Allocation>(*allocation);
  }
  layout.replicas = reader.Number("layout.replicas", kMaxShards);
  return layout;
}

ClusterConfig ReadCluster(ConfigReader& reader) {
  constexpr uint32_t kHour = 3600;
  ClusterConfig config{.etcd = reader.Strings("cluster.etcd"),
                       .stale_reads = reader.Switch("cluster.stale_reads")};
  const auto read = [&](std::string_view path, uint32_t most, std::chrono::seconds& value) {
    if (const auto number = reader.Number(path, most)) value = std::chrono::seconds(*number);
  };
  read("cluster.worker_timeout_seconds", kHour, config.worker_timeout);
  read("cluster.replace_after_seconds", kMost, config.replace_after);
  read("cluster.lease_seconds", kHour, config.lease);
  config.etcd_authority = reader.String("cluster.etcd_ca").value_or("");
  config.etcd_certificate = reader.String("cluster.etcd_cert").value_or("");
  config.etcd_key = reader.String("cluster.etcd_key").value_or("");
  config.etcd_user = reader.String("cluster.etcd_user").value_or("");
  config.name = reader.String("cluster.name").value_or(config.name);
  if (config.name.empty() || config.name.find('/') != std::string::npos)
    reader.Fail("cluster.name", "must be a name without a slash");
  return config;
}

WarehouseConfig ReadWarehouse(ConfigReader& reader) {
  WarehouseConfig config{.buckets = reader.Strings("remote.buckets"), .prefixes = reader.prefixes()};
  config.jobs_at_once = reader.Number("jobs.at_once", 256).value_or(config.jobs_at_once);
  config.job_attempts = reader.Number("jobs.attempts", 20).value_or(config.job_attempts);
  if (const auto kind = reader.Choice("indexes.xml", kXmlIndexNames))
    config.indexes.xml_structure = *kind == 1;
  if (const auto kind = reader.Choice("indexes.graphs", kGraphIndexNames))
    config.indexes.graph_combinations = *kind == 1;
  const auto read = [&](std::string_view path, double& price) { price = reader.Real(path).value_or(price); };
  read("prices.cpu_hour", config.prices.cpu_hour);
  read("prices.stored_gb_month", config.prices.stored_gb_month);
  read("prices.read_gb", config.prices.read_gb);
  read("prices.sent_gb", config.prices.sent_gb);
  read("prices.s3_thousand_gets", config.prices.s3_thousand_gets);
  read("prices.s3_thousand_puts", config.prices.s3_thousand_puts);
  return config;
}

std::optional<uint64_t> ReadMegabytes(ConfigReader& reader, std::string_view path) {
  const std::optional<uint32_t> megabytes = reader.Number(path, kMost);
  return megabytes ? std::optional(uint64_t{*megabytes} << 20) : std::nullopt;
}

HttpConfig ReadHttp(ConfigReader& reader) {
  HttpConfig config{reader.Strings("http.cors_origins"), reader.Strings("http.hosts")};
  config.max_connections = reader.Number("http.max_connections", 65'536, 2).value_or(config.max_connections);
  if (const auto seconds = reader.Number("http.idle_seconds", 86'400))
    config.idle = std::chrono::seconds(*seconds);
  config.max_request_bytes =
      ReadMegabytes(reader, "http.max_request_megabytes").value_or(config.max_request_bytes);
  config.max_upload_bytes =
      ReadMegabytes(reader, "http.max_upload_megabytes").value_or(config.max_upload_bytes);
  return config;
}

QueryLimits ReadQueryLimits(ConfigReader& reader) {
  QueryLimits limits;
  limits.timeout_seconds = reader.Real("query.timeout_seconds").value_or(limits.timeout_seconds);
  limits.memory_cap = ReadMegabytes(reader, "query.memory_megabytes").value_or(0);
  limits.max_concurrent = reader.Number("query.max_concurrent", kMost).value_or(0);
  limits.max_waiting = reader.Number("query.max_waiting", kMost, 0).value_or(limits.max_waiting);
  limits.wait_seconds = reader.Real("query.wait_seconds").value_or(limits.wait_seconds);
  return limits;
}

LogConfig ReadLog(ConfigReader& reader) {
  LogConfig config;
  if (const auto level = reader.Choice("log.level", kLogLevelNames))
    config.level = static_cast<LogLevel>(*level);
  config.slow_query_seconds = reader.Real("log.slow_query_seconds").value_or(config.slow_query_seconds);
  return config;
}

MaintenanceConfig ReadMaintenance(ConfigReader& reader) {
  MaintenanceConfig config;
  const auto read = [&](std::string_view path, uint64_t& value) {
    if (const auto number = reader.Number(path, kMost)) value = *number;
  };
  read("maintenance.fold_changes", config.fold_changes);
  read("maintenance.large_changes", config.large_changes);
  read("maintenance.rebuild_changes", config.rebuild_changes);
  read("maintenance.idle_seconds", config.idle_seconds);
  config.rebuild_share = reader.Real("maintenance.rebuild_share").value_or(config.rebuild_share);
  return config;
}

}  // namespace

absl::StatusOr<Config> ParseConfig(std::string_view text, std::string_view name) {
  toml::table root;
  try {
    root = toml::parse(NormalizeLineBreaks(text));
  } catch (const toml::parse_error& error) {
    const toml::source_position& start = error.source().begin;
    return SyntaxErrorAt(name, {start.line, start.column}, error.description());
  }
  ConfigReader reader(root, name, KnownKeys());
  Config config;
  config.layout = ReadLayout(reader);
  config.maintenance = ReadMaintenance(reader);
  config.cluster = ReadCluster(reader);
  if (reader.Has("search.enabled")) config.search = reader.Switch("search.enabled");
  config.path_index_bytes = ReadMegabytes(reader, "paths.max_megabytes").value_or(config.path_index_bytes);
  config.planning = ReadPlanSettings(reader);
  if (reader.Has("layout.template_list")) config.layout.value_lists = config.planning.value_lists;
  config.warehouse = ReadWarehouse(reader);
  config.union_default_graph = reader.Switch("query.union_default_graph");
  config.spill_bytes = ReadMegabytes(reader, "query.spill_megabytes");
  config.queries = ReadQueryLimits(reader);
  config.allowed_hosts = reader.Strings("remote.allow");
  config.user_agent = ReadUserAgent(reader);
  config.http = ReadHttp(reader);
  config.log = ReadLog(reader);
  if (!reader.status().ok()) return reader.status();
  return config;
}

absl::StatusOr<Config> ReadConfigFile(const std::string& path) {
  const absl::StatusOr<std::string> text = ReadTextFile(path);
  if (!text.ok()) return text.status();
  return ParseConfig(*text, SourceName(path));
}

}  // namespace diplo
