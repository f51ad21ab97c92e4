// Finds the keys of a class whose text lies in a range, without reading the terms.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "master/key_index/key_index.h"

namespace diplo {

// A bound above every text that starts with `prefix`, since no UTF-8 text has the byte 0xFF.
inline std::string AfterAllWith(std::string_view prefix) { return std::string(prefix) + '\xFF'; }

// A set that holds each key of the class whose text is at least `low` and below `high`. It is exact for
// sorted runs that have one language or datatype, and takes in other keys whole unless they are easy to tell
// apart.
absl::StatusOr<KeySet> KeysWithText(const KeyIndex& index, ClassId id, std::string_view low,
                                    std::string_view high);

}  // namespace diplo
