#include "common/rdf/term_text.h"

#include <fmt/core.h>

#include "common/base/utf8.h"

namespace diplo {
namespace {

// 0xEF starts U+FFFE and U+FFFF, among others.
struct XmlSpecials {
  static constexpr auto Has(auto c) {
    return ((c & -32) == 0) | ((c | 2) == '>') | (c == '&') | (c == '"') | (c == static_cast<int8_t>(0xEF));
  }
};

// Calls `escape` with the rest of the text at each byte of `Set`, in place of copying that byte.
template <typename Set>
void AppendEscaping(std::string_view text, ByteBuffer& out, auto escape) {
  const char* const end = text.data() + text.size();
  for (const char* at = text.data(); at < end; ++at) {
    const char* const special = FindByte<Set>(at, end);
    out.Append({at, special});
    if (special == end) return;
    at = special;
    escape(std::string_view(at, end));
  }
}

void AppendCodepoint(char c, ByteBuffer& out) { out.Append(fmt::format("\\u{:04X}", static_cast<int>(c))); }

// Only a query can make an IRI that needs an escape.
[[gnu::noinline]] void AppendUnusualIri(std::string_view iri, ByteBuffer& out) {
  out.Append('<');
  AppendEscaping<IriStops>(iri, out, [&](std::string_view rest) {
    (rest[0] & 0x80) != 0 ? out.Append(rest[0]) : AppendCodepoint(rest[0], out);
  });
  out.Append('>');
}

[[gnu::always_inline]] inline void AppendIri(std::string_view iri, ByteBuffer& out) {
  char* const room = out.Room(iri.size() + 2);
  if (!CopyIfPlain<IriStops>(iri, room + 1)) return AppendUnusualIri(iri, out);
  room[0] = '<';
  room[iri.size() + 1] = '>';
  out.Extend(iri.size() + 2);
}

}  // namespace

void AppendWithBackslashes(std::string_view text, ByteBuffer& out) {
  AppendEscaping<QuotedSpecials>(text, out, [&](std::string_view rest) {
    const size_t index = std::string_view("\"\\\n\r\t\b\f").find(rest[0]);
    if (index == std::string_view::npos) return AppendCodepoint(rest[0], out);
    out.Append('\\');
    out.Append("\"\\nrtbf"[index]);
  });
}

void AppendTerm(const TermView& term, ByteBuffer& out) {
  if (term.kind == TermKind::kIri) return AppendIri(term.text, out);
  if (term.kind == TermKind::kNone) return;
  if (term.kind == TermKind::kBlank) {
    out.Append("_:");
    return out.Append(term.text);
  }
  out.Append('"');
  AppendQuoted(term.text, out);
  out.Append('"');
  if (term.kind == TermKind::kLangString) {
    out.Append('@');
    out.Append(term.annotation);
  } else if (term.kind == TermKind::kTyped) {
    out.Append("^^");
    AppendIri(term.annotation, out);
  }
}

void AppendQuad(const QuadView& quad, ByteBuffer& out) {
  AppendTerm(quad.subject, out);
  out.Append(' ');
  AppendIri(quad.predicate.text, out);
  out.Append(' ');
  AppendTerm(quad.object, out);
  if (quad.graph.kind != TermKind::kNone) {
    out.Append(' ');
    AppendTerm(quad.graph, out);
  }
  out.Append(" .\n");
}

std::string TermText(const TermView& term) {
  ByteBuffer text;
  AppendTerm(term, text);
  return std::string(text.view());
}

void AppendXml(std::string_view text, ByteBuffer& out, absl::Status& status) {
  AppendEscaping<XmlSpecials>(text, out, [&](std::string_view rest) {
    constexpr std::string_view kEscapes[] = {"&lt;", "&gt;", "&amp;", "&quot;", "&#9;", "&#10;", "&#13;"};
    const size_t index = std::string_view("<>&\"\t\n\r").find(rest[0]);
    if (index != std::string_view::npos) return out.Append(kEscapes[index]);
    const uint32_t code = ReadUtf8(rest.data(), rest.data() + rest.size()).code;
    if (code >= ' ' && code < 0xFFFE) return out.Append(rest[0]);
    status.Update(absl::FailedPreconditionError(fmt::format(
        "XML cannot hold the character U+{:04X} in \"{}\"; choose another format", code, Excerpt(text))));
  });
}

}  // namespace diplo
