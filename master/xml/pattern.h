// What a document must have for an XPath 1.0 expression to find something in it.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace diplo::xml {

using Namespaces = std::map<std::string, std::string>;  // By prefix.

// A condition on a node. A default Pattern always holds.
struct Pattern {
  enum class Kind : uint8_t {
    kAll,    // All parts hold.
    kAny,    // At least one part holds.
    kReach,  // Along the axis, there is a node with the key for which all parts hold.
    kWord,   // Some word of the document contains `word`.
  };
  enum class Axis : uint8_t { kSelf, kChild, kDescendant, kDescendantOrSelf, kAnywhere };

  Kind kind = Kind::kAll;
  std::vector<Pattern> parts;
  Axis axis = Axis::kSelf;
  uint64_t key = 0;
  std::string word;
};

struct Analysis {
  Pattern pattern;                     // For the root node. It leaves out what the indexes cannot judge.
  std::vector<std::string> functions;  // Those that the expression calls.
};

// The expression must be valid, so compile it with libxml2 first.
Analysis Analyze(std::string_view expression, const Namespaces& namespaces);

}  // namespace diplo::xml
