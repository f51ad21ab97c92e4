// The state of one parse, and the terms of the grammar. Shared by the parsers of the other parts.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/inlined_vector.h"
#include "absl/status/status.h"
#include "common/io/input_limits.h"
#include "common/rdf/read/lexer.h"
#include "common/rdf/read/prologue.h"
#include "master/sparql/algebra.h"

namespace diplo::sparql {

// Brackets of all kinds nest at most this deep.
inline constexpr int kMaxNesting = 200;
// Nesting, plus the length of chains such as "a + b + c", each of whose operators is a level of the tree.
inline constexpr int kMaxTreeHeight = 1000;
// Bounds the memory of a query's tree, which is up to 200 times the size of its text.
inline constexpr uint64_t kMaxQueryTokens = 2'000'000;

// The lexer keeps the first error. A parsing function that fails returns a meaningless value and parsing runs
// to its end, where the caller checks status().
class ParseContext {
 public:
  // `text` must outlive the context.
  ParseContext(std::string_view text, std::string_view base);

  Lexer& lexer() { return lexer_; }
  Symbols& symbols() { return symbols_; }
  const std::string& base() const { return prologue_.base(); }
  absl::Status status() const;

  // Fails with Unimplemented, for what is valid but not supported.
  void Refuse(const char* at, std::string_view cause);

  // Counts the bytes that an abbreviation, such as a prefixed name, expands to. Fails the parse once they far
  // exceed the size of the text.
  void CountExpansion(size_t bytes);

  void ParsePrologue();
  // The declarations in force, as SPARQL.
  std::string PrologueText() const;

  bool AtIri() const { return lexer_.Is(TokenKind::kIri) || lexer_.Is(TokenKind::kPrefixedName); }
  bool AtVariable() const { return lexer_.Is(TokenKind::kVariable); }
  // An IRI or a literal.
  bool AtConstant() const;

  Term ParseIri();
  Term ParseConstant(std::string_view expected);
  VarId ParseVariable();
  Node ParseVariableOrIri();

  // An empty name makes a hidden variable.
  VarId NewVariable(std::string name = {});
  // Whether `variable` is the one that its name stands for, rather than hidden or private to a sub-select.
  bool IsVisible(VarId variable) const;
  const std::string& NameOf(VarId variable) const { return symbols_.variables[variable]; }

  // The hidden variable of the blank node label at the lexer. A label belongs to one basic graph pattern.
  VarId ParseBlankLabel();
  // Numbers the blank nodes of templates that have no label.
  uint64_t NewBlankNumber() { return blank_numbers_++; }
  void StartBasicPattern() { basic_pattern_ = ++basic_patterns_; }
  uint32_t basic_pattern() const { return basic_pattern_; }
  void ResumeBasicPattern(uint32_t pattern) { basic_pattern_ = pattern; }

  // Counts one level of brackets while it lives.
  class Nesting {
   public:
    explicit Nesting(ParseContext& context);
    ~Nesting() { --context_.depth_; }
    Nesting(const Nesting&) = delete;
    Nesting& operator=(const Nesting&) = delete;

   private:
    ParseContext& context_;
  };

  // Lives while a chain of left-associative operators is parsed.
  class Chain {
   public:
    explicit Chain(ParseContext& context)
        : context_(context), height_outside_(std::exchange(context.height_, context.depth_)) {}
    ~Chain() { context_.height_ = std::max(context_.height_, height_outside_); }
    Chain(const Chain&) = delete;
    Chain& operator=(const Chain&) = delete;

    void CountOperator();

   private:
    ParseContext& context_;
    const int height_outside_;
  };

 private:
  struct BlankLabel {
    VarId variable;
    uint32_t basic_pattern;
  };

  const std::string_view text_;
  const std::string_view outer_base_;
  absl::InlinedVector<std::string_view, 1> prologue_texts_;  // One for each operation that has one.
  uint64_t blank_numbers_ = 0;
  Lexer lexer_{Lexer::Dialect::kSparql};
  Prologue prologue_;
  Symbols symbols_;
  ExpansionBudget budget_ = ExpansionBudget::OfAbbreviations();
  absl::flat_hash_map<std::string_view, VarId> variables_;
  absl::flat_hash_map<std::string_view, BlankLabel> blank_labels_;
  uint32_t basic_patterns_ = 0;
  uint32_t basic_pattern_ = 0;
  int depth_ = 0;
  int height_ = 0;  // The deepest level reached within the innermost chain.
  bool refused_ = false;
};

}  // namespace diplo::sparql
