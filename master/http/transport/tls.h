// TLS for the server, apart from any socket: bytes go in, and bytes come out.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include <optional>
#include "absl/status/statusor.h"
#include "common/io/byte_buffer.h"

namespace diplo {

// The state of one connection. Whatever a call appends to `wire` must be sent.
class TlsSession {
 public:
  virtual ~TlsSession() = default;

  virtual absl::Status Feed(std::string_view received) = 0;

  // Absent if it must be fed first; 0 once the peer has finished.
  virtual absl::StatusOr<std::optional<size_t>> Decrypt(char* out, size_t size, ByteBuffer& wire) = 0;
  virtual absl::Status Encrypt(std::string_view bytes, ByteBuffer& wire) = 0;
  virtual void Finish(ByteBuffer& wire) = 0;
};

// A certificate and its key. Thread-safe.
class TlsIdentity {
 public:
  // Both files are in PEM, and the first may hold a chain. They are read again when they change.
  static absl::StatusOr<std::unique_ptr<TlsIdentity>> Open(std::string certificate_file,
                                                           std::string key_file);

  virtual ~TlsIdentity() = default;
  virtual std::unique_ptr<TlsSession> NewSession() = 0;
};

}  // namespace diplo
