// The functions that take terms apart and make new ones.
#include <fmt/core.h>
#include <openssl/rand.h>

#include <iterator>

#include "absl/strings/ascii.h"
#include "common/expr/functions/function.h"
#include "common/rdf/iri.h"
#include "common/rdf/vocabulary.h"

namespace diplo {
namespace {

Value Str(const Call& call) {
  const Value& value = call[0];
  if (value.type == ValueType::kBlank) return Value::Error();
  if (value.type == ValueType::kString) return value;
  if (value.type == ValueType::kIri || !value.annotation.empty()) return Value::String(value.text);
  return Value::String(call.frame.Keep(TermOf(value, call.frame.Buffer()).text));
}

Value Lang(const Call& call) {
  if (!call[0].is_literal()) return Value::Error();
  return Value::String(call[0].type == ValueType::kLangString ? call[0].annotation : "");
}

Value Datatype(const Call& call) {
  return call[0].is_literal() ? Value::Iri(DatatypeOf(call[0])) : Value::Error();
}

Value Iri(const Call& call) {
  if (call[0].type == ValueType::kIri) return call[0];
  const std::string_view text = call[0].text;
  if (call[0].type != ValueType::kString || !HasOnlyIriChars(text)) {
    return Value::Error();
  }
  if (HasScheme(text)) return Value::Iri(text);
  const std::string& base = call.expression.term.text;
  return base.empty() ? Value::Error() : Value::Iri(call.frame.Keep(ResolveIri(base, text)));
}

// The label of BNODE(text) is a fresh one for the solution, then "x" and the text in hexadecimal.
Value Bnode(const Call& call) {
  if (call.size() > 0 && call[0].type != ValueType::kString) return Value::Error();
  std::string& label = call.frame.Buffer();
  const auto out = std::back_inserter(label);
  if (call.size() == 2) {
    label = call[1].text;
  } else {
    FreshBlankNodes::AppendLabel(call.size() == 0 ? call.frame.environment().blank_nodes.TakeNumbers()
                                                  : call.frame.SolutionNumber(call.rows[call.place]),
                                 label);
  }
  if (call.size() > 0) {
    label += 'x';
    for (char c : call[0].text) fmt::format_to(out, "{:02x}", static_cast<unsigned char>(c));
  }
  return {.type = ValueType::kBlank, .text = call.frame.Keep(label)};
}

Value StrDt(const Call& call) {
  if (call[0].type != ValueType::kString || call[1].type != ValueType::kIri ||
      call[1].text == kRdfLangString) {
    return Value::Error();
  }
  return ValueOfTerm({TermKind::kTyped, call[0].text, call[1].text});
}

// [a-zA-Z]+ ('-' [a-zA-Z0-9]+)*
bool IsLanguageTag(std::string_view tag) {
  bool in_first_part = true;
  char previous = '-';
  for (char c : tag) {
    if (c == '-' ? previous == '-' : !(in_first_part ? absl::ascii_isalpha(c) : absl::ascii_isalnum(c)))
      return false;
    in_first_part = in_first_part && c != '-';
    previous = c;
  }
  return previous != '-';
}

Value StrLang(const Call& call) {
  if (call[0].type != ValueType::kString || call[1].type != ValueType::kString ||
      !IsLanguageTag(call[1].text)) {
    return Value::Error();
  }
  return Value::String(call[0].text, call[1].text);
}

// A random UUID, of version 4.
template <bool AsIri>
Value Uuid(const Call& call) {
  unsigned char bytes[16] = {};
  if (RAND_bytes(bytes, sizeof(bytes)) != 1)
    call.frame.Fail(absl::InternalError("there are no random bytes for a UUID"));
  bytes[6] = (bytes[6] & 0x0F) | 0x40;
  bytes[8] = (bytes[8] & 0x3F) | 0x80;
  std::string& text = call.frame.Buffer();
  if (AsIri) text = "urn:uuid:";
  for (size_t i = 0; i < sizeof(bytes); ++i) {
    if (i == 4 || i == 6 || i == 8 || i == 10) text += '-';
    fmt::format_to(std::back_inserter(text), "{:02x}", bytes[i]);
  }
  return {.type = AsIri ? ValueType::kIri : ValueType::kString, .text = call.frame.Keep(text)};
}

}  // namespace

Kernel FindTermKernel(Op op) {
  // clang-format off
  switch (op) {
    case Op::kStr:      return ForEachRow<Str>;
    case Op::kLang:     return ForEachRow<Lang>;
    case Op::kDatatype: return ForEachRow<Datatype>;
    case Op::kIri:      return ForEachRow<Iri>;
    case Op::kBnode:    return ForEachRow<Bnode>;
    case Op::kStrDt:    return ForEachRow<StrDt>;
    case Op::kStrLang:  return ForEachRow<StrLang>;
    case Op::kUuid:     return ForEachRow<Uuid<true>>;
    case Op::kStrUuid:  return ForEachRow<Uuid<false>>;
    default:            return nullptr;
  }
  // clang-format on
}

}  // namespace diplo
