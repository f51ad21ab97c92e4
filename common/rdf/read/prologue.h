// The base and the prefixes in force at some point of a Turtle document or a SPARQL request.
#pragma once

#include <string>
#include <string_view>

#include "absl/container/flat_hash_map.h"
#include "common/rdf/read/lexer.h"

namespace diplo {

class Prologue {
 public:
  // Without a base, a relative IRI is an error in Turtle, and stays as it is in SPARQL.
  Prologue(std::string_view base, Lexer::Dialect dialect) : base_(base), dialect_(dialect) {}

  const std::string& base() const { return base_; }

  bool AtDirective(const Lexer& lexer) const;

  // Applies the directive at the lexer, and leaves the lexer on its last token. A bad one changes nothing.
  // Returns the length of its IRI.
  size_t ReadDirective(Lexer& lexer);

  // The IRI that the current token, a kIri or a kPrefixedName, stands for. It lives as long as the token's
  // text. Does not advance the lexer, but may fail it.
  std::string_view Expand(Lexer& lexer) const;

 private:
  std::string base_;
  Lexer::Dialect dialect_;
  absl::flat_hash_map<std::string, std::string> prefixes_;
  size_t prefix_bytes_ = 0;  // Of their IRIs.
};

}  // namespace diplo
