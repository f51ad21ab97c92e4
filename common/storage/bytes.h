// Integers and strings as bytes.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace diplo {

// Seven bits a byte, lowest first; the high bit says that more follow.
inline void PutVarint(std::string& out, uint64_t value) {
  for (; value >= 0x80; value >>= 7) out.push_back(static_cast<char>(value | 0x80));
  out.push_back(static_cast<char>(value));
}

// The number of bytes, and those.
inline void PutSized(std::string_view bytes, std::string& out) {
  PutVarint(out, bytes.size());
  out += bytes;
}

// Eight bytes, highest first, so that byte order is numeric order.
inline void PutBigEndian(std::string& out, uint64_t value) {
  for (int shift = 56; shift >= 0; shift -= 8) out.push_back(static_cast<char>(value >> shift));
}

inline uint64_t GetBigEndian(std::string_view bytes) {
  uint64_t value = 0;
  for (const unsigned char byte : bytes.substr(0, 8)) value = value << 8 | byte;
  return value;
}

// Reads bytes that may be damaged. A read past the end gives zero or nothing, and makes ok() false for good.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  bool ok() const { return ok_; }
  std::string_view rest() const { return rest_; }

  // Returns false.
  bool Fail() {
    rest_ = {};
    ok_ = false;
    return false;
  }

  uint64_t Varint() {
    uint64_t value = 0;
    for (int shift = 0; shift < 64 && !rest_.empty(); shift += 7) {
      const auto byte = static_cast<unsigned char>(rest_.front());
      rest_.remove_prefix(1);
      value |= uint64_t{byte & 0x7FU} << shift;
      if (byte < 0x80) return value;
    }
    Fail();
    return 0;
  }

  // A varint that may not exceed `limit`.
  uint64_t Count(uint64_t limit) {
    const uint64_t count = Varint();
    return count <= limit || Fail() ? count : 0;
  }

  std::string_view Bytes(uint64_t size) {
    if (size > rest_.size()) {
      Fail();
      return {};
    }
    const std::string_view bytes = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return bytes;
  }

  // What PutSized wrote.
  std::string_view Sized() { return Bytes(Varint()); }

 private:
  std::string_view rest_;
  bool ok_ = true;
};

}  // namespace diplo
