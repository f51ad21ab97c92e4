#include "common/rdf/read/chunker.h"

#include "common/base/status_macros.h"
#include "common/io/byte_scan.h"
#include "common/io/input_limits.h"
#include "common/rdf/read/statement_scan.h"

namespace diplo {
namespace {

// 0 if the text has no such byte. Far faster than find_last_of, where one term fills the buffer.
template <typename Bytes>
size_t AfterLast(std::string_view text) {
  constexpr size_t kStep = 256;
  size_t end = text.size();
  while (end > kStep && FindByte<Bytes>(&text[end - kStep], text.data() + end) == text.data() + end)
    end -= kStep;
  while (end > 0 && !Bytes::Has(text[end - 1])) --end;
  return end;
}

// A CR at the very end may be half of a CRLF, so it does not count.
size_t WholeLines(std::string_view text) {
  if (text.ends_with('\r')) text.remove_suffix(1);
  return AfterLast<LineBreaks>(text);
}

}  // namespace

Chunker::Chunker(const DocumentContext& document, ByteSource& source, size_t chunk_bytes)
    : document_(document),
      source_(source),
      chunk_bytes_(chunk_bytes),
      prologue_(std::make_shared<Prologue>(document.base, Lexer::Dialect::kTurtle)) {}

absl::StatusOr<TextChunk> Chunker::Next(ByteBuffer& buffer) {
  const bool by_lines = document_.format == RdfFormat::kNTriples || document_.format == RdfFormat::kNQuads;
  TextChunk chunk{.offset = offset_, .prologue = prologue_, .open_graph = open_graph_};
  prologue_is_shared_ = true;
  buffer.Truncate(0);
  buffer.Append(carried_);
  size_t size = 0;
  for (size_t wanted = carried_.size() + chunk_bytes_; size == 0 && !chunk.last; wanted *= 2) {
    if (buffer.size() >= kMaxStatementBytes) {
      chunk.text = buffer.view().substr(0, buffer.view().find_first_not_of(" \t\r\n"));
      chunk.overlong = true;
      return chunk;
    }
    ASSIGN_OR_RETURN(const bool more, FillBuffer(source_, std::min(wanted, kMaxStatementBytes), buffer));
    chunk.last = !more;
    size = !more ? buffer.size() : by_lines ? WholeLines(buffer.view()) : ScanStatements(buffer.view());
  }
  if (offset_ == 0 && !by_lines) {
    line_break_ = Lexer::LineBreakOf(buffer.view(), Lexer::Dialect::kTurtle);
  }
  chunk.line_break = line_break_;
  chunk.text = buffer.view().substr(0, size);
  carried_ = buffer.view().substr(size);
  offset_ += size;
  return chunk;
}

size_t Chunker::ScanStatements(std::string_view text) {
  using Kind = StatementEnd::Kind;
  // Stopping at a space keeps a name or a number that the buffer cut from passing for a whole one.
  const char* const end = text.data() + AfterLast<AnyOf<' ', '\t', '\r', '\n'>>(text);
  const char* at = text.data();
  while (true) {
    if (const char* const next = open_graph_ ? nullptr : ScanDirective(at, end)) {
      at = next;
      continue;
    }
    const StatementEnd found = FindStatementEnd(at, end, document_.format == RdfFormat::kTrig);
    if (found.kind == Kind::kNone) return at - text.data();
    if (found.kind == Kind::kCloseBrace) open_graph_.reset();
    if (found.kind == Kind::kOpenBrace && !open_graph_) {
      open_graph_ = {std::string(at, found.next), offset_ + (at - text.data())};
    }
    at = found.next;
  }
}

const char* Chunker::ScanDirective(const char* at, const char* end) {
  lexer_.arena().Clear();
  lexer_.Start({at, end});
  if (!prologue_->AtDirective(lexer_)) return nullptr;
  if (std::exchange(prologue_is_shared_, false)) prologue_ = std::make_shared<Prologue>(*prologue_);
  prologue_->ReadDirective(lexer_);
  return lexer_.failed() ? nullptr : lexer_.token_end();
}

}  // namespace diplo
