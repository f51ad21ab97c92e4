// TLS for the server, without any I/O: the caller moves the encrypted bytes to and from its socket.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include <optional>
#include "absl/status/statusor.h"
#include "common/io/byte_buffer.h"

namespace diplo {

// The state of one connection. The caller must send whatever a call appends to `wire`.
class TlsSession {
 public:
  virtual ~TlsSession() = default;

  // Takes encrypted bytes that the peer has sent.
  virtual absl::Status Feed(std::string_view received) = 0;

  // Returns how many plain bytes it wrote to `out`: 0 once the peer has finished, and nothing if Feed must
  // bring more first.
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
