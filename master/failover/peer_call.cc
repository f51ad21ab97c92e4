#include "master/failover/peer_call.h"

#include <fmt/core.h>

namespace diplo {
namespace {

// Null if libcurl cannot start. The connections outlast the reset.
CURL* HandleOfThread() {
  thread_local const std::unique_ptr<CURL, void (*)(CURL*)> handle(curl_easy_init(), curl_easy_cleanup);
  if (handle != nullptr) curl_easy_reset(handle.get());
  return handle.get();
}

size_t CollectReply(char* bytes, size_t, size_t size, void* reply) {
  static_cast<std::string*>(reply)->append(bytes, size);
  return size;
}

}  // namespace

PeerCall::PeerCall(const std::string& url)
    : curl_(HandleOfThread()), error_(curl_ != nullptr ? CURLE_OK : CURLE_FAILED_INIT) {
  Set(CURLOPT_URL, url.c_str());
  Set(CURLOPT_PROTOCOLS_STR, "http,https");
  Set(CURLOPT_NOPROXY, "*");
  Set(CURLOPT_NOSIGNAL, 1L);
  // libcurl would keep a name's address for a minute, even if nothing answers there any more. Only a new
  // connection looks a name up.
  Set(CURLOPT_DNS_CACHE_TIMEOUT, 0L);
  Set(CURLOPT_WRITEFUNCTION, CollectReply);
  Set(CURLOPT_WRITEDATA, &reply_);
}

void PeerCall::AddHeader(std::string_view name, std::string_view value) {
  curl_slist* const list = curl_slist_append(headers_.get(), fmt::format("{}:{}", name, value).c_str());
  if (list == nullptr) error_ = CURLE_OUT_OF_MEMORY;
  if (headers_ == nullptr) headers_.reset(list);
}

CURLcode PeerCall::Perform() {
  Set(CURLOPT_HTTPHEADER, headers_.get());
  if (error_ == CURLE_OK) error_ = curl_easy_perform(curl_);
  if (error_ == CURLE_OK) error_ = curl_easy_getinfo(curl_, CURLINFO_RESPONSE_CODE, &code_);
  return error_;
}

std::string_view PeerCall::Header(const char* name) const {
  curl_header* found = nullptr;
  return curl_easy_header(curl_, name, 0, CURLH_HEADER, -1, &found) == CURLHE_OK ? found->value : "";
}

}  // namespace diplo
