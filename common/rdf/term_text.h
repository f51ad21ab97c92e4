// Terms and strings, escaped for each syntax.
#pragma once

#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "common/io/byte_buffer.h"
#include "common/io/byte_scan.h"
#include "common/rdf/term.h"

namespace diplo {

// What a string of JSON or N-Triples must escape. The two syntaxes share their escapes.
struct QuotedSpecials {
  static constexpr auto Has(auto c) { return ((c & -32) == 0) | (c == '"') | (c == '\\'); }
};

void AppendWithBackslashes(std::string_view text, ByteBuffer& out);

// The inside of a quoted string.
[[gnu::always_inline]] inline void AppendQuoted(std::string_view text, ByteBuffer& out) {
  if (CopyIfPlain<QuotedSpecials>(text, out.Room(text.size()))) [[likely]] {
    out.Extend(text.size());
  } else {
    AppendWithBackslashes(text, out);
  }
}

// As in N-Triples, on one line and without tabs. An unbound term is nothing.
void AppendTerm(const TermView& term, ByteBuffer& out);
std::string TermText(const TermView& term);

// One line of N-Quads.
void AppendQuad(const QuadView& quad, ByteBuffer& out);

// For content or for an attribute. XML 1.0 cannot hold most control characters, even escaped; the first such
// text is recorded in `status`.
void AppendXml(std::string_view text, ByteBuffer& out, absl::Status& status);

}  // namespace diplo
