// Finds the next byte of a set, 16 bytes at a time.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace diplo {

using ByteVector = int8_t __attribute__((vector_size(16)));

// A set of bytes is a type with `static auto Has(auto c)`. `c` is an int8_t or a vector of them, so Has may
// use only comparisons and bitwise operators, and bytes past ASCII are negative.
template <char... kBytes>
struct AnyOf {
  static constexpr auto Has(auto c) { return ((c == kBytes) | ...); }
};

using LineBreaks = AnyOf<'\n', '\r'>;

// Bytes that an IRI cannot hold, and those past ASCII.
struct IriStops {
  static constexpr auto Has(auto c) {
    return (c <= ' ') | (c == '"') | ((c | 2) == '>') | ((c | 2) == '^') | (c == '`') |
           ((c >= '{') & (c <= '}'));
  }
};

// Bytes that need a second look inside a quoted string: controls, escapes, the quote and those past ASCII.
template <char kQuote>
struct StringStops {
  static constexpr auto Has(auto c) { return (c < ' ') | (c == kQuote) | (c == '\\'); }
};

template <typename Set>
inline constexpr std::array<bool, 256> kByteTable = [] {
  std::array<bool, 256> table{};
  for (int byte = 0; byte < 256; ++byte) table[byte] = Set::Has(static_cast<int8_t>(byte)) != 0;
  return table;
}();

// The first byte of `Set` in [at, end), or `end`. Reads nothing outside that range.
template <typename Set>
[[gnu::always_inline]] inline const char* FindByte(const char* at, const char* end) {
#ifdef __SSE2__

  if (end - at >= 16) {
    // The last step overlaps the one before it, whose bytes are known to be outside the set.
    const char* const last = end - 16;
    while (true) {
      ByteVector bytes;
      std::memcpy(&bytes, at, 16);
      const unsigned found = _mm_movemask_epi8(reinterpret_cast<__m128i>(Set::Has(bytes)));
      if (found != 0) return at + std::countr_zero(found);
      if (at == last) return end;
      at = last - at > 16 ? at + 16 : last;
    }
  }
#endif
  while (at < end && !kByteTable<Set>[static_cast<uint8_t>(*at)]) ++at;
  return at;
}

// Copies all of `text` to `out`, and returns whether it is free of bytes of `Set`.
template <typename Set>
[[gnu::always_inline]] inline bool CopyIfPlain(std::string_view text, char* out) {
  const char* const in = text.data();
  const size_t size = text.size();
#ifdef __SSE2__
  if (size >= 8) {
    ByteVector bytes;
    ByteVector found{};
    if (size < 16) {
      bytes =
          reinterpret_cast<ByteVector>(_mm_unpacklo_epi64(_mm_loadu_si64(in), _mm_loadu_si64(in + size - 8)));
      std::memcpy(out, in, 8);
      std::memcpy(out + size - 8, in + size - 8, 8);
    } else {
      for (size_t i = 0; i + 16 < size; i += 16) {
        std::memcpy(&bytes, in + i, 16);
        std::memcpy(out + i, &bytes, 16);
        found |= Set::Has(bytes);
      }
      std::memcpy(&bytes, in + size - 16, 16);
      std::memcpy(out + size - 16, &bytes, 16);
    }
    return _mm_movemask_epi8(reinterpret_cast<__m128i>(found | Set::Has(bytes))) == 0;
  }
#endif
  bool found = false;
  for (size_t i = 0; i < size; ++i) found |= kByteTable<Set>[static_cast<uint8_t>(out[i] = in[i])];
  return !found;
}

}  // namespace diplo
