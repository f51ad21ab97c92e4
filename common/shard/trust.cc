#include "common/shard/trust.h"

#include <arpa/inet.h>
#include <openssl/core_names.h>
#include <openssl/ec.h>
#include <openssl/evp.h>
#include <openssl/param_build.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include <array>
#include <mutex>

namespace diplo {
namespace {

// Processes with other values do not know each other.
constexpr std::string_view kSalt = "Diplo cluster authority 1";
constexpr int kRounds = 200'000;
constexpr char kAuthorityName[] = "Diplo cluster authority";

template <typename T, auto Free>
using Owned = std::unique_ptr<T, decltype([](T* held) { Free(held); })>;
using PrivateKey = Owned<EVP_PKEY, EVP_PKEY_free>;
using Certificate = Owned<X509, X509_free>;

const unsigned char* Bytes(const char* text) { return reinterpret_cast<const unsigned char*>(text); }

// Null after a failure, as are the results below.
PrivateKey DeriveKey(const std::string& secret) {
  std::array<unsigned char, 31> seed{};  // Any number of so many bytes is below the order of the curve.
  if (PKCS5_PBKDF2_HMAC(secret.data(), static_cast<int>(secret.size()), Bytes(kSalt.data()), kSalt.size(),
                        kRounds, EVP_sha256(), seed.size(), seed.data()) != 1)
    return nullptr;
  const Owned<BIGNUM, BN_clear_free> number(BN_bin2bn(seed.data(), seed.size(), nullptr));
  const Owned<EC_GROUP, EC_GROUP_free> curve(EC_GROUP_new_by_curve_name(NID_X9_62_prime256v1));
  const Owned<EC_POINT, EC_POINT_free> point(EC_POINT_new(curve.get()));
  const Owned<OSSL_PARAM_BLD, OSSL_PARAM_BLD_free> builder(OSSL_PARAM_BLD_new());
  std::array<unsigned char, 65> encoded{};
  const bool built = number && point && builder &&
                     EC_POINT_mul(curve.get(), point.get(), number.get(), nullptr, nullptr, nullptr) == 1 &&
                     EC_POINT_point2oct(curve.get(), point.get(), POINT_CONVERSION_UNCOMPRESSED,
                                        encoded.data(), encoded.size(), nullptr) == encoded.size() &&
                     OSSL_PARAM_BLD_push_utf8_string(builder.get(), OSSL_PKEY_PARAM_GROUP_NAME,
                                                     SN_X9_62_prime256v1, 0) == 1 &&
                     OSSL_PARAM_BLD_push_BN(builder.get(), OSSL_PKEY_PARAM_PRIV_KEY, number.get()) == 1 &&
                     OSSL_PARAM_BLD_push_octet_string(builder.get(), OSSL_PKEY_PARAM_PUB_KEY, encoded.data(),
                                                      encoded.size()) == 1;
  if (!built) return nullptr;
  const Owned<OSSL_PARAM, OSSL_PARAM_free> parameters(OSSL_PARAM_BLD_to_param(builder.get()));
  const Owned<EVP_PKEY_CTX, EVP_PKEY_CTX_free> context(EVP_PKEY_CTX_new_from_name(nullptr, "EC", nullptr));
  EVP_PKEY* key = nullptr;
  if (parameters && context && EVP_PKEY_fromdata_init(context.get()) == 1)
    EVP_PKEY_fromdata(context.get(), &key, EVP_PKEY_KEYPAIR, parameters.get());
  return PrivateKey(key);
}

// It is valid whatever the clock says.
Certificate Certify(const char* name, EVP_PKEY* key, EVP_PKEY* signer, int extension,
                    const std::string& value) {
  Certificate made(X509_new());
  X509* const x509 = made.get();
  const Owned<X509_EXTENSION, X509_EXTENSION_free> added(
      X509V3_EXT_conf_nid(nullptr, nullptr, extension, value.c_str()));
  const auto put_name = [](X509_NAME* to, const char* text) {
    return X509_NAME_add_entry_by_txt(to, "CN", MBSTRING_ASC, Bytes(text), -1, -1, 0) == 1;
  };
  const bool done = made && added && key != nullptr && signer != nullptr &&
                    X509_set_version(x509, X509_VERSION_3) == 1 &&
                    ASN1_INTEGER_set(X509_get_serialNumber(x509), key == signer ? 1 : 2) == 1 &&
                    ASN1_TIME_set_string_X509(X509_getm_notBefore(x509), "19700101000000Z") == 1 &&
                    ASN1_TIME_set_string_X509(X509_getm_notAfter(x509), "99991231235959Z") == 1 &&
                    put_name(X509_get_subject_name(x509), name) &&
                    put_name(X509_get_issuer_name(x509), kAuthorityName) && X509_set_pubkey(x509, key) == 1 &&
                    X509_add_ext(x509, added.get(), -1) == 1 && X509_sign(x509, signer, EVP_sha256()) > 0;
  return done ? std::move(made) : nullptr;
}

template <typename Write>
std::string Pem(Write write) {
  const Owned<BIO, BIO_free> out(BIO_new(BIO_s_mem()));
  if (!out || write(out.get()) != 1) return "";
  char* text = nullptr;
  const long size = BIO_get_mem_data(out.get(), &text);
  return {text, static_cast<size_t>(size)};
}

Trust::Papers MakePapers(const std::string& secret) {
  const PrivateKey signer = DeriveKey(secret);
  const PrivateKey own(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", SN_X9_62_prime256v1));
  const Certificate authority =
      Certify(kAuthorityName, signer.get(), signer.get(), NID_basic_constraints, "critical,CA:TRUE");
  const Certificate certificate = Certify(Trust::kName, own.get(), signer.get(), NID_subject_alt_name,
                                          std::string("DNS:") + Trust::kName);
  if (!authority || !certificate) return {};
  return {Pem([&](BIO* out) { return PEM_write_bio_X509(out, authority.get()); }),
          Pem([&](BIO* out) { return PEM_write_bio_X509(out, certificate.get()); }), Pem([&](BIO* out) {
            return PEM_write_bio_PrivateKey(out, own.get(), nullptr, nullptr, 0, nullptr, nullptr);
          })};
}

}  // namespace

struct Trust::State {
  std::string secret;
  std::once_flag once;
  Papers papers;
};

Trust::Trust(std::string secret, bool spares_loopback)
    : state_(std::make_shared<State>()), spares_loopback_(spares_loopback) {
  state_->secret = std::move(secret);
}

bool Trust::Spares(std::string_view address) const {
  return !has_secret() || (spares_loopback_ && IsLoopback(address.substr(0, address.rfind(':'))));
}

const Trust::Papers& Trust::papers() const {
  std::call_once(state_->once, [this] { state_->papers = MakePapers(state_->secret); });
  return state_->papers;
}

bool IsLoopback(std::string_view host) {
  in_addr address{};
  if (inet_pton(AF_INET, std::string(host).c_str(), &address) == 1)
    return ntohl(address.s_addr) >> 24 == IN_LOOPBACKNET;
  return host == "localhost" || host == "[::1]";
}

}  // namespace diplo
