#include "master/commit/digest.h"

#include <fmt/core.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include <array>

#include "common/base/machine.h"

namespace diplo {
namespace {

// Each part is hashed by itself, so that no text can move from one part to the next unnoticed.
XXH128_canonical_t HashOfPart(std::string_view part, uint64_t seed = 0) {
  XXH128_canonical_t bytes;
  XXH128_canonicalFromHash(&bytes, XXH3_128bits_withSeed(part.data(), part.size(), seed));
  return bytes;
}

Digest DigestOfParts(std::span<const XXH128_canonical_t> hashes) {
  const XXH128_hash_t hash = XXH3_128bits(hashes.data(), hashes.size_bytes());
  return {hash.low64, hash.high64};
}

}  // namespace

Digest Digest::Of(std::initializer_list<std::string_view> parts) {
  std::vector<XXH128_canonical_t> hashes;
  for (const std::string_view part : parts) hashes.push_back(HashOfPart(part));
  return DigestOfParts(hashes);
}

// Only an object can be a literal, and so have an annotation.
Digest Digest::Of(const QuadView& quad) {
  const auto hash = [](const TermView& term) {
    return HashOfPart(term.text, static_cast<uint64_t>(term.kind));
  };
  return DigestOfParts(std::array{hash(quad.subject), hash(quad.predicate), hash(quad.object),
                                  HashOfPart(quad.object.annotation), hash(quad.graph)});
}

std::string Digest::Text() const { return fmt::format("{:016x}{:016x}", high, low); }

QuadDigester::QuadDigester(std::span<QuadSink* const> next) {
  for (QuadSink* sink : next) pointers_.push_back(&summers_.emplace_back(sink));
}

QuadDigester::QuadDigester() : QuadDigester(std::vector<QuadSink*>(CoreCount())) {}

Digest QuadDigester::digest() const {
  Digest sum;
  for (const Summer& summer : summers_) sum += summer.sum;
  return sum;
}

uint64_t QuadDigester::quads() const {
  uint64_t count = 0;
  for (const Summer& summer : summers_) count += summer.count;
  return count;
}

absl::Status QuadDigester::Summer::Add(const QuadView& quad) {
  sum += Digest::Of(quad);
  ++count;
  return next != nullptr ? next->Add(quad) : absl::OkStatus();
}

}  // namespace diplo
