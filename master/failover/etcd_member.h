// One member of etcd, as its JSON gateway serves it: the URL, the user, and the token of that user.
#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "common/base/mutex.h"
#include "master/config/cluster_config.h"

namespace diplo {

// Thread-safe. No error holds a password or a token.
class EtcdMember {
 public:
  // A user and a password in `url` take the place of the config's. `config` must outlive the member.
  EtcdMember(std::string_view url, const ClusterConfig& config, std::chrono::milliseconds timeout);

  // Its URL without the user and the password.
  const std::string& name() const { return name_; }

  // Gives the JSON of the answer. If etcd asks for a user, or has forgotten the token, this logs in and sends
  // the request again. The message of an error is only the cause.
  absl::StatusOr<std::string> Post(const char* path, const std::string& request);

 private:
  using Clock = std::chrono::steady_clock;

  // Unauthenticated if a new token may help. An empty `authorization` is left out.
  absl::StatusOr<std::string> Send(const char* path, const std::string& request,
                                   const std::string& authorization) const;
  // Gives the new token, which is empty if etcd has no users.
  absl::StatusOr<std::string> LogIn();

  const ClusterConfig& config_;
  const std::chrono::milliseconds timeout_;
  std::string url_;  // Empty if it is not valid.
  std::string name_;
  std::string user_;
  std::string password_;
  std::string basic_;  // The value of Authorization for a user in the URL, or empty.

  Mutex mutex_;                                   // Never held during a call.
  std::string token_ ABSL_GUARDED_BY(mutex_);     // `basic_` until a login.
  absl::Status refusal_ ABSL_GUARDED_BY(mutex_);  // Of a recent login. It stands until `refused_until_`.
  Clock::time_point refused_until_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace diplo
