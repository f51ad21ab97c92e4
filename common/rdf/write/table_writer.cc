#include "common/rdf/write/table_writer.h"

#include <fmt/core.h>
#include <unicode/uchar.h>

#include "absl/strings/str_join.h"
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/rdf/read/lexer.h"
#include "common/rdf/term_text.h"
#include "common/rdf/vocabulary.h"
#include "common/rdf/write/stream_writer.h"

namespace diplo {
namespace {

constexpr size_t kMeasuredBytes = size_t{1} << 20;
constexpr size_t kMaxColumnWidth = 100;  // A longer cell pushes the rest of its own row aside.

size_t DisplayWidth(std::string_view text) {
  size_t width = 0;
  for (const char *at = text.data(), *end = at + text.size(); at < end;) {
    const auto [code, size] = ReadUtf8(at, end);
    at += std::max(size, 1);
    const auto c = static_cast<UChar32>(code);
    if ((U_GET_GC_MASK(c) & (U_GC_MN_MASK | U_GC_ME_MASK | U_GC_CF_MASK)) != 0) continue;
    const int east_asian = u_getIntPropertyValue(c, UCHAR_EAST_ASIAN_WIDTH);
    width += east_asian == U_EA_WIDE || east_asian == U_EA_FULLWIDTH ? 2 : 1;
  }
  return width;
}

// Takes whole lines of cells between tabs, of which the first is the heading, and lines them up.
class Aligner final : public ByteSink {
 public:
  Aligner(size_t columns, ByteSink& sink) : sink_(sink), widths_(std::max<size_t>(columns, 1)) {}

  absl::Status Write(std::string_view lines) override {
    held_ += lines;
    return held_.size() < kMeasuredBytes ? absl::OkStatus() : Flush();
  }

  absl::Status Flush() {
    bool needs_rule = !std::exchange(measured_, true);
    if (needs_rule) {
      ForEachCell([this](size_t column, std::string_view cell) {
        widths_[column] = std::max(widths_[column], std::min(DisplayWidth(cell), kMaxColumnWidth));
      });
    }
    std::string table;
    ForEachCell([&](size_t column, std::string_view cell) {
      table += cell;
      if (column + 1 < widths_.size()) {
        table.append(widths_[column] - std::min(widths_[column], DisplayWidth(cell)), ' ').append(" | ");
        return;
      }
      table += '\n';
      if (!std::exchange(needs_rule, false)) return;
      table +=
          absl::StrJoin(widths_, "-+-", [](std::string* out, size_t width) { out->append(width, '-'); }) +
          "\n";
    });
    held_.clear();
    return sink_.Write(table);
  }

 private:
  void ForEachCell(auto visit) const {
    size_t column = 0;
    for (std::string_view rest = held_; !rest.empty();) {
      const size_t size = rest.find_first_of("\t\n");
      visit(column, rest.substr(0, size));
      column = rest[size] == '\t' ? column + 1 : 0;
      rest.remove_prefix(size + 1);
    }
  }

  ByteSink& sink_;
  std::vector<size_t> widths_;
  std::string held_;
  bool measured_ = false;
};

// As in Turtle: numbers and booleans bare, and "xsd:" for that namespace.
void AppendCell(const TermView& term, Lexer& lexer, ByteBuffer& out) {
  if (term.kind != TermKind::kTyped || !term.annotation.starts_with(kXsdNamespace))
    return AppendTerm(term, out);
  lexer.Start(term.text);
  const bool is_boolean = term.annotation == kXsdBoolean && (lexer.IsWord("true") || lexer.IsWord("false"));
  if (lexer.token().text == term.text &&
      (is_boolean || NumberDatatype(lexer.token().kind) == term.annotation)) {
    return out.Append(term.text);
  }
  AppendTerm({TermKind::kString, term.text, {}}, out);
  out.Append("^^xsd:");
  AppendQuoted(term.annotation.substr(kXsdNamespace.size()), out);
}

class TableWriter final : public StreamWriter {
 public:
  TableWriter(const std::vector<std::string>& variables, std::unique_ptr<Aligner> aligner, ByteSink& sink)
      : StreamWriter(*aligner), aligner_(std::move(aligner)), sink_(sink) {
    head_ = absl::StrJoin(variables, "\t") + "\n";
  }

  absl::Status Finish() override {
    RETURN_IF_ERROR(StreamWriter::Finish());
    RETURN_IF_ERROR(aligner_->Flush());
    return sink_.Write(fmt::format("({} row{})\n", rows_written(), rows_written() == 1 ? "" : "s"));
  }

 private:
  absl::Status Format(const TermRows& rows, ByteBuffer& out) const override {
    Lexer lexer(Lexer::Dialect::kTurtle);
    for (size_t row = 0; row < rows.rows; ++row) {
      for (size_t column = 0; column < rows.columns; ++column) {
        if (column > 0) out.Append('\t');
        AppendCell(rows.at(row, column), lexer, out);
      }
      out.Append('\n');
    }
    return absl::OkStatus();
  }

  const std::unique_ptr<Aligner> aligner_;
  ByteSink& sink_;
};

}  // namespace

std::unique_ptr<Writer> NewTableWriter(const std::vector<std::string>& variables, ByteSink& sink) {
  return std::make_unique<TableWriter>(variables, std::make_unique<Aligner>(variables.size(), sink), sink);
}

}  // namespace diplo
