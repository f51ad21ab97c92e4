#include "master/backup/term_column.h"

#include <algorithm>

#include "common/base/utf8.h"

namespace diplo {
namespace {

void PutText(std::string_view text, std::string& last, std::string& out) {
  const size_t shared =
      text == last ? text.size()
                   : std::mismatch(text.begin(), text.end(), last.begin(), last.end()).first - text.begin();
  text.remove_prefix(shared);
  PutVarint(out, shared);
  PutVarint(out, text.size());
  out += text;
  last.erase(shared).append(text);
}

std::string_view TakeText(ByteReader& in, std::string& last) {
  const size_t shared = in.Count(last.size());
  const std::string_view more = in.Bytes(in.Varint());
  if (shared == last.size() && more.empty()) return last;
  last.erase(shared).append(more);
  if (FindInvalidUtf8(last) != last.npos) in.Fail();
  return last;
}

}  // namespace

void TermColumn::Put(const TermView& term, std::string& out) {
  PutVarint(out, static_cast<uint64_t>(term.kind));
  if (term.kind != TermKind::kNone) PutText(term.text, text_, out);
  if (HasAnnotation(term.kind)) PutText(term.annotation, annotation_, out);
}

TermView TermColumn::Take(ByteReader& in) {
  TermView term{static_cast<TermKind>(in.Count(static_cast<uint64_t>(TermKind::kTyped)))};
  if (term.kind != TermKind::kNone) term.text = TakeText(in, text_);
  if (HasAnnotation(term.kind)) term.annotation = TakeText(in, annotation_);
  if (term.annotation.find('\0') != term.annotation.npos) in.Fail();
  return term;
}

}  // namespace diplo
