#include "master/failover/etcd.h"

#include <curl/curl.h>
#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <memory>

#include "absl/strings/escaping.h"
#include "common/storage/status_macros.h"

namespace diplo {
namespace {

using Json = nlohmann::json;

// The gateway gives bytes in Base64 and 64-bit numbers as strings, and leaves out what is zero or false.
std::string Bytes(const Json& object, const char* name) {
  std::string bytes;
  absl::Base64Unescape(object.value(name, ""), &bytes);
  return bytes;
}

int64_t Number(const Json& object, const char* name) { return std::stoll(object.value(name, "0")); }

Etcd::Lease LeaseOf(const Json& object) {
  return {Number(object, "ID"), std::chrono::seconds(std::max<int64_t>(Number(object, "TTL"), 0))};
}

size_t Collect(char* bytes, size_t, size_t size, std::string* reply) {
  reply->append(bytes, size);
  return size;
}

// Gives the cause of a failure, or nothing.
std::string Post(const ClusterConfig& config, const std::string& url, const std::string& body,
                 std::chrono::milliseconds timeout, std::string& reply) {
  // Each thread keeps its connections open.
  thread_local const std::unique_ptr<CURL, void (*)(CURL*)> handle(curl_easy_init(), curl_easy_cleanup);
  CURL* const curl = handle.get();
  if (curl == nullptr) return "cannot start libcurl";
  curl_easy_setopt(curl, CURLOPT_URL, url.c_str());
  curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
  curl_easy_setopt(curl, CURLOPT_NOPROXY, "*");
  curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS, static_cast<long>(timeout.count()));
  if (!config.etcd_authority.empty()) curl_easy_setopt(curl, CURLOPT_CAINFO, config.etcd_authority.c_str());
  if (!config.etcd_certificate.empty())
    curl_easy_setopt(curl, CURLOPT_SSLCERT, config.etcd_certificate.c_str());
  if (!config.etcd_key.empty()) curl_easy_setopt(curl, CURLOPT_SSLKEY, config.etcd_key.c_str());
  curl_easy_setopt(curl, CURLOPT_POSTFIELDS, body.c_str());
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, Collect);
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, &reply);
  if (const CURLcode code = curl_easy_perform(curl); code != CURLE_OK) return curl_easy_strerror(code);
  long status = 0;
  curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
  if (status == 200) return "";
  const Json error = Json::parse(reply, nullptr, /*allow_exceptions=*/false);
  return error.is_object() && error.contains("message") ? error["message"].dump()
                                                        : fmt::format("HTTP {}", status);
}

}  // namespace

Etcd::Etcd(const ClusterConfig& config, std::chrono::milliseconds timeout)
    : config_(config), endpoints_(config.etcd), timeout_(timeout) {
  for (std::string& url : endpoints_) {
    if (url.find("://") == url.npos) url.insert(0, "http://");
    if (url.ends_with('/')) url.pop_back();
  }
}

template <typename Result, typename Request, typename Reader>
absl::StatusOr<Result> Etcd::Call(const char* path, const Request& request, Reader read) {
  size_t turn = current_;
  const std::string& endpoint = endpoints_[turn % endpoints_.size()];
  std::string reply;
  std::string cause = Post(config_, endpoint + path, request.dump(), timeout_, reply);
  try {
    if (cause.empty()) return read(Json::parse(reply));
  } catch (const std::exception&) {
    cause = "its answer is not that of etcd";
  }
  current_.compare_exchange_strong(turn, turn + 1);
  return absl::UnavailableError(fmt::format("etcd at {} does not serve: {}", endpoint, cause));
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
  return Call<Lease>("/v3/lease/grant", Json{{"TTL", std::to_string(life.count())}}, LeaseOf);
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
