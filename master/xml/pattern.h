// What a document must have for an XPath 1.0 expression to find something in it.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace diplo::xml {

using Namespaces = std::map<std::string, std::string>;  // By prefix.

// A condition on a node. As it is made, it always holds.
struct Pattern {
  enum class Kind : uint8_t {
    kAll,    // Of the parts.
    kAny,    // Of the parts.
    kReach,  // Along the axis, there is a node with the key for which all parts hold.
    kWord,   // A word of the document has this in it.
  };
  enum class Axis : uint8_t { kSelf, kChild, kDescendant, kDescendantOrSelf, kAnywhere };

  Kind kind = Kind::kAll;
  std::vector<Pattern> parts;
  Axis axis = Axis::kSelf;
  uint64_t key = 0;
  std::string word;
};

struct Analysis {
  Pattern pattern;  // Of the root. What the indexes cannot judge is left out of it.
  std::vector<std::string> functions;
};

// For an expression that libxml2 has compiled.
Analysis Analyze(std::string_view expression, const Namespaces& namespaces);

}  // namespace diplo::xml
