// Short names for contents, to tell whether two are the same. Receipts store them and ETags show them, so the
// way in which they are computed must not change.
#pragma once

#include <cstdint>
#include <deque>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/rdf/quad_sink.h"

namespace diplo {

// The sum of the 128-bit hashes of some items, whose order therefore does not matter. It guards against
// accidents, not against a writer who searches for a collision.
struct Digest {
  // Of one item, made of `parts` in this order.
  static Digest Of(std::initializer_list<std::string_view> parts);
  static Digest Of(const QuadView& quad);

  Digest& operator+=(const Digest& other) { return *this = {low + other.low, high + other.high}; }
  Digest& operator-=(const Digest& other) { return *this = {low - other.low, high - other.high}; }

  // 32 hexadecimal digits.
  std::string Text() const;

  uint64_t low = 0;
  uint64_t high = 0;
};

// Sinks that sum up the quads which they are given, one for each thread of a feed.
class QuadDigester {
 public:
  // Each sink passes its quads on to its counterpart in `next`, unless that is null.
  explicit QuadDigester(std::span<QuadSink* const> next);
  // One sink for each core, which passes nothing on.
  QuadDigester();

  std::span<QuadSink* const> sinks() const { return pointers_; }

  // Call these once the feed has ended.
  Digest digest() const;
  uint64_t quads() const;

 private:
  struct alignas(64) Summer final : QuadSink {
    explicit Summer(QuadSink* its_next) : next(its_next) {}
    absl::Status Add(const QuadView& quad) override;

    QuadSink* const next;
    Digest sum;
    uint64_t count = 0;
  };

  std::deque<Summer> summers_;
  std::vector<QuadSink*> pointers_;
};

}  // namespace diplo
