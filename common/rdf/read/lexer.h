// The tokens of N-Triples, N-Quads, Turtle, TriG and SPARQL.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "common/rdf/text_arena.h"

namespace diplo {

enum class TokenKind : uint8_t {
  kEnd,
  kError,
  kIri,           // `text` is what stands between the brackets.
  kPrefixedName,  // `prefix` is before the colon and `text` after it.
  kBlank,         // `text` is the label.
  kVariable,      // `text` is the name.
  kString,
  kAtWord,  // A language tag, @prefix or @base; `text` is after the "@".
  kInteger,
  kDecimal,
  kDouble,
  kWord,    // A keyword, or a mistake.
  kSymbol,  // Punctuation, or an operator.
};

struct Token {
  TokenKind kind = TokenKind::kEnd;
  char symbol = 0;           // A kSymbol of one character.
  const char* at = nullptr;  // Where it starts in the input.
  std::string_view text;     // With escapes undone.
  std::string_view prefix;
};

// Holds the current token. Its text is valid UTF-8 that lives in the input or in arena(). The first error
// sticks: from then on the token is kError, which matches nothing, so a parser's loops end by themselves.
class Lexer {
 public:
  enum class Dialect : uint8_t { kTurtle, kSparql };

  explicit Lexer(Dialect dialect) : dialect_(dialect) {}

  // Forgets any error, and reads the first token of `text`.
  void Start(std::string_view text);
  void Advance();

  // How a document that starts with `text` ends its lines, judging outside strings: LF, CRLF or CR.
  static std::string_view LineBreakOf(std::string_view text, Dialect dialect);
  // Inside a long string, the document's own line break is read as LF.
  void set_line_break(std::string_view line_break) { line_break_ = line_break; }

  const Token& token() const { return token_; }
  const char* token_end() const { return at_; }
  TextArena& arena() { return arena_; }

  bool Is(TokenKind kind) const { return token_.kind == kind; }
  bool Is(char symbol) const { return token_.symbol == symbol; }
  bool IsSymbol(std::string_view symbol) const { return Is(TokenKind::kSymbol) && token_.text == symbol; }
  // Matches exactly.
  bool IsWord(std::string_view word) const { return Is(TokenKind::kWord) && token_.text == word; }
  // Matches in any letter case. `keyword` is in upper case.
  bool IsKeyword(std::string_view keyword) const {
    return Is(TokenKind::kWord) && token_.text.size() == keyword.size() && EqualsKeyword(keyword);
  }

  // Each moves past the token if it matches.
  bool Accept(char symbol) { return AdvanceIf(Is(symbol)); }
  bool AcceptSymbol(std::string_view symbol) { return AdvanceIf(IsSymbol(symbol)); }
  bool AcceptKeyword(std::string_view keyword) { return AdvanceIf(IsKeyword(keyword)); }
  void Expect(char symbol);
  void ExpectKeyword(std::string_view keyword);

  // Records an error, unless there is one already.
  void Fail(const char* at, std::string_view cause);
  // Fails with "expected WHAT, but found" the current token.
  void FailExpected(std::string_view what);

  // After an error, token().at is its place.
  bool failed() const { return Is(TokenKind::kError); }
  const std::string& error() const { return error_; }

  // Any further token is an error.
  void set_max_tokens(uint64_t tokens) { max_tokens_ = tokens; }

 private:
  bool AdvanceIf(bool matches) {
    if (matches) Advance();
    return matches;
  }
  bool EqualsKeyword(std::string_view keyword) const;
  char Peek(const char* at) const { return at < end_ ? *at : '\0'; }
  void Emit(TokenKind kind, std::string_view text, const char* next);
  void FailAtCharacter(const char* at, std::string_view problem);

  void SkipSpace();
  void ReadSymbol();
  void ReadIri();
  template <char kQuote>
  void ReadString();
  bool ReadNumber();
  void ReadVariable();
  void ReadBlank();
  void ReadName();
  void ReadLocalName(const char* begin);
  const char* SkipName(const char* at) const;
  // Appends to `scratch_` what the escape at `at` stands for. Returns its end, or null after failing.
  const char* ReadEscape(const char* at);
  const char* ReadCodepointEscape(const char* at);

  const Dialect dialect_;
  std::string_view line_break_ = "\n";
  const char* at_ = nullptr;
  const char* end_ = nullptr;
  const char* words_end_ = nullptr;  // Of the last run of name characters that had no colon.
  uint64_t max_tokens_ = UINT64_MAX;
  uint64_t tokens_ = 0;
  Token token_;
  std::string scratch_;
  TextArena arena_;
  std::string error_;
};

// The datatype of a kInteger, kDecimal or kDouble; empty for other tokens.
std::string_view NumberDatatype(TokenKind kind);

struct CodepointEscape {
  char32_t code = 0;
  size_t size = 0;  // 0 if there is no well-formed escape.
};

// Reads \uXXXX or \UXXXXXXXX from the start of `text`. The code need not be a scalar value.
CodepointEscape ParseCodepointEscape(std::string_view text);

}  // namespace diplo
