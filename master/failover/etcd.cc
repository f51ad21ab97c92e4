#include "master/failover/etcd.h"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <stdexcept>

#include "absl/strings/escaping.h"
#include "common/base/status_macros.h"

namespace diplo {
namespace {

using Json = nlohmann::json;

// The gateway gives bytes in Base64 and 64-bit numbers as strings, and leaves out what is zero or false.
// Like the JSON library, these readers throw if an answer has another form, and Etcd::Call catches that.
std::string Bytes(const Json& object, const char* name) {
  std::string bytes;
  if (!absl::Base64Unescape(object.value(name, ""), &bytes)) throw std::invalid_argument("not Base64");
  return bytes;
}

int64_t Number(const Json& object, const char* name) { return std::stoll(object.value(name, "0")); }

Etcd::Lease LeaseOf(const Json& object) {
  return {Number(object, "ID"), std::chrono::seconds(std::max<int64_t>(Number(object, "TTL"), 0))};
}

}  // namespace

Etcd::Etcd(const ClusterConfig& config, std::chrono::milliseconds timeout) : config_(config) {
  for (const std::string& url : config_.etcd) members_.emplace_back(url, config_, timeout);
}

template <typename Result, typename Request, typename Reader>
absl::StatusOr<Result> Etcd::Call(const char* path, const Request& request, Reader read) {
  size_t turn = current_;
  EtcdMember& member = members_[turn % members_.size()];
  const absl::StatusOr<std::string> reply = member.Post(path, request.dump());
  std::string cause(reply.status().message());
  try {
    if (reply.ok()) return read(Json::parse(*reply));
  } catch (const std::exception&) {
    cause = "its answer is not that of etcd";
  }
  current_.compare_exchange_strong(turn, turn + 1);
  return absl::UnavailableError(fmt::format("etcd at {} does not serve: {}", member.name(), cause));
}

absl::StatusOr<std::map<std::string, Etcd::Entry>> Etcd::Read(const std::string& prefix) {
  std::string end = prefix;
  ++end.back();
  const Json request = {{"key", absl::Base64Escape(prefix)}, {"range_end", absl::Base64Escape(end)}};
  return Call<std::map<std::string, Entry>>("/v3/kv/range", request, [](const Json& reply) {
    std::map<std::string, Entry> entries;
    std::ignore = reply.at("header");
    for (const Json& one : reply.value("kvs", Json::array())) {
      entries[Bytes(one, "key")] = {Bytes(one, "value"), Number(one, "create_revision"),
                                    Number(one, "mod_revision"), Number(one, "lease")};
    }
    return entries;
  });
}

absl::StatusOr<std::optional<int64_t>> Etcd::PutIf(const std::vector<Condition>& conditions,
                                                   const std::vector<Put>& puts) {
  Json request;
  for (const Condition& condition : conditions) {
    request["compare"].push_back(
        {{"key", absl::Base64Escape(condition.key)},
         {"result", "EQUAL"},
         {"target", condition.on_creation ? "CREATE" : "MOD"},
         {condition.on_creation ? "create_revision" : "mod_revision", std::to_string(condition.revision)}});
  }
  for (const Put& put : puts) {
    request["success"].emplace_back()["request_put"] = {{"key", absl::Base64Escape(put.key)},
                                                        {"value", absl::Base64Escape(put.value)},
                                                        {"lease", std::to_string(put.lease)}};
  }
  return Call<std::optional<int64_t>>("/v3/kv/txn", request, [](const Json& reply) {
    const int64_t revision = Number(reply.at("header"), "revision");
    return reply.value("succeeded", false) ? std::optional(revision) : std::nullopt;
  });
}

absl::StatusOr<Etcd::Lease> Etcd::Grant(std::chrono::seconds life) {
  return Call<Lease>("/v3/lease/grant", Json{{"TTL", std::to_string(life.count())}}, [](const Json& reply) {
    // The id 0 means no lease, and a key that is put with it would never expire.
    if (Number(reply, "ID") == 0) throw std::invalid_argument("no lease");
    return LeaseOf(reply);
  });
}

// The call is a stream, so the gateway wraps its one answer.
absl::StatusOr<Etcd::Lease> Etcd::KeepAlive(int64_t lease) {
  return Call<Lease>("/v3/lease/keepalive", Json{{"ID", std::to_string(lease)}},
                     [](const Json& reply) { return LeaseOf(reply.at("result")); });
}

absl::Status Etcd::Revoke(int64_t lease) {
  return Call<bool>("/v3/lease/revoke", Json{{"ID", std::to_string(lease)}}, [](const Json&) { return true; })
      .status();
}

}  // namespace diplo
