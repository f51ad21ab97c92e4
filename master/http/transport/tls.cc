#include "master/http/transport/tls.h"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/ssl.h>

#include <filesystem>
#include <system_error>

#include "common/base/mutex.h"
#include "common/base/status_macros.h"
#include "common/io/text_position.h"
#include "common/observe/log.h"

namespace diplo {
namespace {

using Context = std::unique_ptr<SSL_CTX, void (*)(SSL_CTX*)>;

// The first of this thread's errors, which is the most specific.
std::string TakeCause() {
  const unsigned long error = ERR_get_error();
  ERR_clear_error();
  if (ERR_SYSTEM_ERROR(error)) return std::generic_category().message(ERR_GET_REASON(error));
  const char* const reason = ERR_reason_error_string(error);
  return reason != nullptr ? reason : "unknown cause";
}

absl::StatusOr<Context> ReadContext(const std::string& certificate_file, const std::string& key_file) {
  ERR_clear_error();
  Context context(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  if (context == nullptr || SSL_CTX_set_min_proto_version(context.get(), TLS1_2_VERSION) != 1)
    return absl::InternalError("OpenSSL does not start: " + TakeCause());
  SSL_CTX_set_options(context.get(), SSL_OP_NO_RENEGOTIATION);
  // Or a key with a password would make a server ask its terminal.
  SSL_CTX_set_default_passwd_cb(context.get(), [](char*, int, int, void*) { return -1; });
  if (SSL_CTX_use_certificate_chain_file(context.get(), certificate_file.c_str()) != 1) {
    return absl::InvalidArgumentError(
        fmt::format("cannot read a certificate in PEM from {}: {}", certificate_file, TakeCause()));
  }
  if (SSL_CTX_use_PrivateKey_file(context.get(), key_file.c_str(), SSL_FILETYPE_PEM) != 1 ||
      SSL_CTX_check_private_key(context.get()) != 1) {
    return absl::InvalidArgumentError(
        fmt::format("cannot read the certificate's key, in PEM and without a password, from {}: {}", key_file,
                    TakeCause()));
  }
  return context;
}

class OpenSslSession final : public TlsSession {
 public:
  explicit OpenSslSession(SSL_CTX* context) : ssl_(SSL_new(context), SSL_free) {
    if (ssl_ == nullptr || in_ == nullptr || out_ == nullptr) throw std::bad_alloc();
    SSL_set_bio(ssl_.get(), in_, out_);
    SSL_set_accept_state(ssl_.get());
  }

  absl::Status Feed(std::string_view received) override {
    size_t written = 0;
    const bool whole =
        BIO_write_ex(in_, received.data(), received.size(), &written) == 1 && written == received.size();
    return whole ? absl::OkStatus() : Failure();
  }

  absl::StatusOr<std::optional<size_t>> Decrypt(char* out, size_t size, ByteBuffer& wire) override {
    size_t got = 0;
    ERR_clear_error();
    const int error = SSL_get_error(ssl_.get(), SSL_read_ex(ssl_.get(), out, size, &got));
    Drain(wire);
    if (error == SSL_ERROR_WANT_READ) return std::nullopt;
    if (error == SSL_ERROR_NONE || error == SSL_ERROR_ZERO_RETURN) return std::optional(got);
    return Failure();
  }

  absl::Status Encrypt(std::string_view bytes, ByteBuffer& wire) override {
    size_t written = 0;
    ERR_clear_error();
    if (SSL_write_ex(ssl_.get(), bytes.data(), bytes.size(), &written) != 1) return Failure();
    Drain(wire);
    return absl::OkStatus();
  }

  void Finish(ByteBuffer& wire) override {
    if (!failed_ && SSL_is_init_finished(ssl_.get()) == 1) SSL_shutdown(ssl_.get());
    Drain(wire);
  }

 private:
  void Drain(ByteBuffer& wire) {
    const size_t pending = BIO_ctrl_pending(out_);
    size_t got = 0;
    if (pending > 0 && BIO_read_ex(out_, wire.Room(pending), pending, &got) == 1) wire.Extend(got);
  }

  absl::Status Failure() {
    failed_ = true;
    const std::string message = "TLS failed: " + TakeCause();
    Log(LogLevel::kDebug, message);
    return absl::CancelledError(message);
  }

  const std::unique_ptr<SSL, void (*)(SSL*)> ssl_;
  BIO* const in_ = BIO_new(BIO_s_mem());  // `ssl_` owns both.
  BIO* const out_ = BIO_new(BIO_s_mem());
  bool failed_ = false;
};

class FileIdentity final : public TlsIdentity {
 public:
  FileIdentity(std::string certificate_file, std::string key_file)
      : certificate_file_(std::move(certificate_file)), key_file_(std::move(key_file)) {}

  absl::Status ReadAtStart() {
    const MutexLock lock(mutex_);
    return Read();
  }

  std::unique_ptr<TlsSession> NewSession() override {
    const MutexLock lock(mutex_);
    if (Changed() != read_) {
      const absl::Status status = Read();
      Log(status.ok() ? LogLevel::kInfo : LogLevel::kWarning,
          status.ok() ? "The new certificate is in use."
                      : fmt::format("The old certificate stays in use: {}.", MessageOf(status)));
    }
    return std::make_unique<OpenSslSession>(context_.get());
  }

 private:
  using Times = std::pair<std::filesystem::file_time_type, std::filesystem::file_time_type>;

  absl::Status Read() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    read_ = Changed();
    ASSIGN_OR_RETURN(context_, ReadContext(certificate_file_, key_file_));
    return absl::OkStatus();
  }

  Times Changed() const {
    std::error_code error;
    return {std::filesystem::last_write_time(certificate_file_, error),
            std::filesystem::last_write_time(key_file_, error)};
  }

  const std::string certificate_file_;
  const std::string key_file_;
  Mutex mutex_;
  Times read_ ABSL_GUARDED_BY(mutex_);
  Context context_ ABSL_GUARDED_BY(mutex_){nullptr, SSL_CTX_free};
};

}  // namespace

absl::StatusOr<std::unique_ptr<TlsIdentity>> TlsIdentity::Open(std::string certificate_file,
                                                               std::string key_file) {
  auto identity = std::make_unique<FileIdentity>(std::move(certificate_file), std::move(key_file));
  RETURN_IF_ERROR(identity->ReadAtStart());
  return identity;
}

}  // namespace diplo
