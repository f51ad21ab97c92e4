// What the transfers of the warehouse and of the commands share.
#pragma once

#include <curl/curl.h>

#include <cstdlib>
#include <memory>
#include <string>

namespace diplo {

using CurlHandle = std::unique_ptr<CURL, void (*)(CURL*)>;
using CurlHeaders = std::unique_ptr<curl_slist, void (*)(curl_slist*)>;

// Null if libcurl cannot start.
inline CurlHandle NewCurlHandle(const std::string& url) {
  CurlHandle handle(curl_easy_init(), curl_easy_cleanup);
  CURL* const curl = handle.get();
  if (curl == nullptr) return handle;
  curl_easy_setopt(curl, CURLOPT_URL, url.c_str());
  curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
  curl_easy_setopt(curl, CURLOPT_BUFFERSIZE, 1L << 19);
  curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, 10L);
  curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);

  if (std::getenv("no_proxy") == nullptr && std::getenv("NO_PROXY") == nullptr) {
    curl_easy_setopt(curl, CURLOPT_NOPROXY, "localhost,127.0.0.1,::1");
  }
  return handle;
}

}  // namespace diplo
