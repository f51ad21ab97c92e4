// Substring search, tuned for the short texts of RDF.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstring>
#include <string_view>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace diplo {

// Longer needles are looked for by a method that stays linear on any text.
inline constexpr size_t kShortNeedle = 64;

// As text.find(needle, from).
inline size_t FindText(std::string_view text, std::string_view needle, size_t from = 0) {
  if (needle.size() <= kShortNeedle || from >= text.size()) return text.find(needle, from);
  const void* const found = memmem(text.data() + from, text.size() - from, needle.data(), needle.size());
  return found != nullptr ? static_cast<const char*>(found) - text.data() : text.npos;
}

// Tries 16 places at once for the first and the last byte of `needle`, and reads nothing outside `text`.
inline bool ContainsText(std::string_view text, std::string_view needle) {
#ifdef __SSE2__
  constexpr size_t kWidth = sizeof(__m128i);
  if (!needle.empty() && needle.size() <= kShortNeedle && text.size() + 1 >= needle.size() + kWidth) {
    const __m128i first = _mm_set1_epi8(needle.front());
    const __m128i last = _mm_set1_epi8(needle.back());
    const auto load = [&](size_t at) { return _mm_loadu_si128(reinterpret_cast<const __m128i*>(&text[at])); };
    const size_t last_start = text.size() + 1 - needle.size() - kWidth;
    for (size_t at = 0;; at = std::min(at + kWidth, last_start)) {
      const __m128i hits =
          _mm_and_si128(_mm_cmpeq_epi8(load(at), first), _mm_cmpeq_epi8(load(at + needle.size() - 1), last));
      for (auto places = static_cast<unsigned>(_mm_movemask_epi8(hits)); places != 0; places &= places - 1) {
        if (std::string_view(&text[at + std::countr_zero(places)], needle.size()) == needle) return true;
      }
      if (at == last_start) return false;
    }
  }
#endif
  return FindText(text, needle) != std::string_view::npos;
}

}  // namespace diplo
