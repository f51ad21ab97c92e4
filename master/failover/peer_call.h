// One HTTP call to etcd or to another master. Include it from .cc files only.
#pragma once

#include <curl/curl.h>

#include <memory>
#include <string>
#include <string_view>

namespace diplo {

// An option that libcurl refuses fails the call, so that none goes out without its header or its certificate.
// The calls of a thread share their connections, so a thread may have only one at a time.
class PeerCall {
 public:
  explicit PeerCall(const std::string& url);

  template <typename Value>
  void Set(CURLoption option, Value value) {
    if (error_ == CURLE_OK) error_ = curl_easy_setopt(curl_, option, value);
  }
  // An empty value keeps libcurl from adding a header of its own by that name.
  void AddHeader(std::string_view name, std::string_view value);

  CURLcode Perform();

  // These are for after Perform has succeeded. A header that is absent is empty.
  long code() const { return code_; }
  const std::string& reply() const { return reply_; }
  std::string_view Header(const char* name) const;

 private:
  CURL* const curl_;
  CURLcode error_;
  std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers_{nullptr, curl_slist_free_all};
  long code_ = 0;
  std::string reply_;
};

}  // namespace diplo
