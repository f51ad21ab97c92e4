// How the processes of a cluster know each other.
//
// Each derives the key of one certificate authority from the secret that they share, and signs a certificate
// of its own with it. They then speak mutual TLS. So the secret never travels, all traffic is encrypted, and
// a stranger does not get as far as a call.
#pragma once

#include <memory>
#include <string>
#include <string_view>

namespace diplo {

// Thread-safe, and cheap to copy.
class Trust {
 public:
  // In PEM.
  struct Papers {
    std::string authority;
    std::string certificate;
    std::string key;
  };
  // The name in every certificate, whatever the host.
  static constexpr char kName[] = "diplo-cluster";

  // Without a secret: plain connections, with anybody.
  Trust() = default;
  // With `spares_loopback`, a worker on this machine is used even if it asks for no secret.
  explicit Trust(std::string secret, bool spares_loopback = false);

  bool has_secret() const { return state_ != nullptr; }
  // Whether a plain connection to HOST:PORT will do.
  bool Spares(std::string_view address) const;
  // Needs a secret. The first call is slow on purpose, to hinder guessing. All three are empty if OpenSSL
  // fails, and then no connection comes about.
  const Papers& papers() const;

 private:
  struct State;
  std::shared_ptr<State> state_;
  bool spares_loopback_ = false;
};

// Whether HOST is "localhost" or an address that only this machine can reach. No name is looked up.
bool IsLoopback(std::string_view host);

}  // namespace diplo
