// The 64-bit name of a term. Keys reach the disk and the wire, but never a user.
//
//   stored term   | tag: 4 | class: 20 | instance: 40 |     the text is in the master's key index
//   inline value  | tag: 4 | payload: 60              |     see inline_key.h
#pragma once

#include <compare>
#include <cstdint>
#include <utility>

#include "common/rdf/term.h"

namespace diplo {

// Tags 1 to 5 equal the TermKind of the term. Tag 6 is kept for triple terms, 12 to 14 for inline types.
enum class KeyTag : uint8_t {
  kSpecial = 0,
  kBlank = 1,
  kIri = 2,
  kString = 3,
  kLangString = 4,
  kTyped = 5,  // A typed literal that does not fit inline.
  kBoolean = 7,
  kInteger = 8,
  kDecimal = 9,
  kDate = 10,
  kDateTime = 11,
  kLocal = 15,  // A term of any kind that one query named or computed, and that has no other key.
};

// Ask these what a tag stands for, rather than compare its number.
constexpr bool IsStored(KeyTag tag) { return tag >= KeyTag::kBlank && tag <= KeyTag::kTyped; }
constexpr bool IsInline(KeyTag tag) { return tag >= KeyTag::kBoolean && tag < KeyTag::kLocal; }
constexpr bool IsNode(KeyTag tag) { return tag == KeyTag::kBlank || tag == KeyTag::kIri; }
// True for kLocal too, whose term may be of any kind.
constexpr bool MayBeLiteral(KeyTag tag) { return tag != KeyTag::kSpecial && !IsNode(tag); }

// The tag of a stored term of the kind; kSpecial for kNone.
constexpr KeyTag StoredTagOf(TermKind kind) { return static_cast<KeyTag>(kind); }
// The kind of the terms that have a stored tag.
constexpr TermKind KindOfStored(KeyTag tag) { return static_cast<TermKind>(tag); }

static_assert(StoredTagOf(TermKind::kBlank) == KeyTag::kBlank &&
              StoredTagOf(TermKind::kIri) == KeyTag::kIri &&
              StoredTagOf(TermKind::kString) == KeyTag::kString &&
              StoredTagOf(TermKind::kLangString) == KeyTag::kLangString &&
              StoredTagOf(TermKind::kTyped) == KeyTag::kTyped);

// Classes are numbered densely from 0 within a generation, across all tags.
using ClassId = uint32_t;

// A term has exactly one key within a query, so two keys are equal just when their terms are.
struct Key {
  static constexpr int kPayloadBits = 60;
  static constexpr int kInstanceBits = 40;
  static constexpr uint64_t kPayloadMask = (uint64_t{1} << kPayloadBits) - 1;
  static constexpr uint64_t kInstanceMask = (uint64_t{1} << kInstanceBits) - 1;

  uint64_t bits;  // No initializer, so that a new column costs nothing. `Key{}` is unbound.

  static constexpr Key Of(KeyTag tag, uint64_t payload) {
    return {static_cast<uint64_t>(tag) << kPayloadBits | payload};
  }
  static constexpr Key Stored(KeyTag tag, ClassId class_id, uint64_t instance) {
    return Of(tag, uint64_t{class_id} << kInstanceBits | instance);
  }

  constexpr KeyTag tag() const { return static_cast<KeyTag>(bits >> kPayloadBits); }
  constexpr uint64_t payload() const { return bits & kPayloadMask; }
  constexpr bool is_bound() const { return bits != 0; }
  constexpr bool is_stored() const { return IsStored(tag()); }
  constexpr bool is_inline() const { return IsInline(tag()); }
  // A stored IRI or blank node: what can be a subject.
  constexpr bool is_node() const { return IsNode(tag()); }
  constexpr bool is_local() const { return tag() == KeyTag::kLocal; }

  // For stored keys only.
  constexpr ClassId class_id() const { return static_cast<ClassId>(payload() >> kInstanceBits); }
  constexpr uint64_t instance() const { return bits & kInstanceMask; }

  friend constexpr auto operator<=>(Key, Key) = default;

  template <typename H>
  friend H AbslHashValue(H state, Key key) {
    return H::combine(std::move(state), key.bits);
  }
};

inline constexpr Key kUnbound{0};
// The graph of a triple that is in no named graph.
inline constexpr Key kDefaultGraph{1};
// The predicate under which the molecule index lists the subjects of each named graph.
inline constexpr Key kInGraph{2};

// xsd:integer from -2^59 to 2^59 - 1 in canonical form: the payload is the value plus 2^59.
inline constexpr int64_t kIntegerBias = int64_t{1} << 59;
constexpr bool FitsIntegerKey(int64_t value) { return value >= -kIntegerBias && value < kIntegerBias; }
constexpr Key IntegerKey(int64_t value) {
  return Key::Of(KeyTag::kInteger, static_cast<uint64_t>(value + kIntegerBias));
}
constexpr int64_t IntegerOf(Key key) { return static_cast<int64_t>(key.payload()) - kIntegerBias; }

// "false" and "true" as xsd:boolean.
constexpr Key BooleanKey(bool value) { return Key::Of(KeyTag::kBoolean, value ? 1 : 0); }

}  // namespace diplo
