// SPARQL results in JSON, XML, CSV and TSV.
#include <fmt/core.h>

#include <array>

#include "absl/strings/str_join.h"
#include "common/rdf/term_text.h"
#include "common/rdf/write/stream_writer.h"
#include "common/rdf/write/table_writer.h"

namespace diplo {
namespace {

using Variables = std::vector<std::string>;

constexpr std::string_view kXmlStart =
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<sparql xmlns=\"http://www.w3.org/2005/sparql-results#\">\n";

class JsonWriter final : public StreamWriter {
 public:
  JsonWriter(const Variables& variables, ByteSink& sink) : StreamWriter(sink), openings_(variables.size()) {
    head_ = R"({"head":{"vars":[)";
    for (size_t column = 0; column < variables.size(); ++column) {
      const std::string& name = variables[column];
      head_.append(column == 0 ? "\"" : ",\"").append(name) += '"';
      openings_[column] = {Opening(name, "bnode"), Opening(name, "uri"), Opening(name, "literal")};
    }
    head_ += R"(]},"results":{"bindings":[)";
    tail_ = "\n]}}\n";
    separator_size_ = 1;
  }

 private:
  // The text of a binding up to its value. It is padded, so that it can be copied in whole steps.
  struct Opening {
    static constexpr size_t kStep = 48;

    Opening() = default;
    Opening(std::string_view name, std::string_view type) : size(name.size() + type.size() + 23) {
      const size_t padded = (size + kStep - 1) / kStep * kStep;
      text.reserve(padded);
      text.append("\"")
          .append(name)
          .append(R"(":{"type":")")
          .append(type)
          .append(R"(","value":")")
          .resize(padded);
    }

    std::string text;
    size_t size = 0;
  };

  absl::Status Format(const TermRows& rows, ByteBuffer& out) const override {
    for (size_t row = 0; row < rows.rows; ++row) {
      out.Append(",\n{");
      const size_t empty = out.size();
      for (size_t column = 0; column < rows.columns; ++column) {
        const TermView& term = rows.at(row, column);
        if (term.kind != TermKind::kNone) AppendBinding(column, term, out);
      }
      if (out.size() != empty) out.Truncate(out.size() - 1);
      out.Append('}');
    }
    return absl::OkStatus();
  }

  // Ends with a comma.
  void AppendBinding(size_t column, const TermView& term, ByteBuffer& out) const {
    const Opening& opening = openings_[column][static_cast<int>(std::min(term.kind, TermKind::kString)) - 1];
    const size_t size = opening.size;
    const char* const text = opening.text.data();
    char* const room = out.Room(size + Opening::kStep);
    for (size_t i = 0; i < size; i += Opening::kStep) std::memcpy(room + i, text + i, Opening::kStep);
    out.Extend(size);
    AppendQuoted(term.text, out);
    if (HasAnnotation(term.kind)) {
      // Both have the same length, so the copy is of a fixed size.
      out.Append({term.kind == TermKind::kTyped ? R"(","datatype":")" : R"(","xml:lang":")", 14});
      AppendQuoted(term.annotation, out);
    }
    out.Append("\"},");
  }

  std::vector<std::array<Opening, 3>> openings_;  // By column, for a blank node, an IRI and a literal.
};

class XmlWriter final : public StreamWriter {
 public:
  XmlWriter(const Variables& variables, ByteSink& sink) : StreamWriter(sink) {
    head_.append(kXmlStart).append("<head>");
    for (const std::string& name : variables) {
      head_ += fmt::format("<variable name=\"{}\"/>", name);
      openings_.push_back(fmt::format("<binding name=\"{}\">", name));
    }
    head_ += "</head>\n<results>\n";
    tail_ = "</results>\n</sparql>\n";
  }

 private:
  absl::Status Format(const TermRows& rows, ByteBuffer& out) const override {
    absl::Status status;
    for (size_t row = 0; row < rows.rows; ++row) {
      out.Append("<result>");
      for (size_t column = 0; column < rows.columns; ++column) {
        const TermView& term = rows.at(row, column);
        if (term.kind == TermKind::kNone) continue;
        const std::string_view element = term.is_literal()             ? "literal"
                                         : term.kind == TermKind::kIri ? "uri"
                                                                       : "bnode";
        out.Append(openings_[column]);
        out.Append('<');
        out.Append(element);
        if (HasAnnotation(term.kind)) {
          out.Append(term.kind == TermKind::kTyped ? " datatype=\"" : " xml:lang=\"");
          AppendXml(term.annotation, out, status);
          out.Append('"');
        }
        out.Append('>');
        AppendXml(term.text, out, status);
        out.Append("</");
        out.Append(element);
        out.Append("></binding>");
      }
      out.Append("</result>\n");
    }
    return status;
  }

  std::vector<std::string> openings_;
};

class CsvWriter final : public StreamWriter {
 public:
  CsvWriter(const Variables& variables, ByteSink& sink) : StreamWriter(sink) {
    head_ = absl::StrJoin(variables, ",") + "\r\n";
  }

 private:
  absl::Status Format(const TermRows& rows, ByteBuffer& out) const override {
    for (size_t row = 0; row < rows.rows; ++row) {
      for (size_t column = 0; column < rows.columns; ++column) {
        const TermView& term = rows.at(row, column);
        if (column > 0) out.Append(',');
        if (term.kind == TermKind::kBlank) out.Append("_:");
        if (term.kind != TermKind::kNone) AppendField(term.text, out);
      }
      out.Append("\r\n");
    }
    return absl::OkStatus();
  }

  static void AppendField(std::string_view text, ByteBuffer& out) {
    if (CopyIfPlain<AnyOf<',', '"', '\n', '\r'>>(text, out.Room(text.size()))) return out.Extend(text.size());
    out.Append('"');
    for (const char c : text) {
      if (c == '"') out.Append('"');
      out.Append(c);
    }
    out.Append('"');
  }
};

class TsvWriter final : public StreamWriter {
 public:
  TsvWriter(const Variables& variables, ByteSink& sink) : StreamWriter(sink) {
    head_ = (variables.empty() ? "" : "?") + absl::StrJoin(variables, "\t?") + "\n";
  }

 private:
  absl::Status Format(const TermRows& rows, ByteBuffer& out) const override {
    for (size_t row = 0; row < rows.rows; ++row) {
      for (size_t column = 0; column < rows.columns; ++column) {
        if (column > 0) out.Append('\t');
        AppendTerm(rows.at(row, column), out);
      }
      out.Append('\n');
    }
    return absl::OkStatus();
  }
};

class AskWriter final : public StreamWriter {
 public:
  AskWriter(ResultFormat format, ByteSink& sink) : StreamWriter(sink), format_(format) {}

  absl::Status Finish() override {
    const bool answer = rows_written() > 0;
    if (format_ == ResultFormat::kJson) {
      tail_ = fmt::format("{{\"head\":{{}},\"boolean\":{}}}\n", answer);
    } else if (format_ == ResultFormat::kXml) {
      tail_ = fmt::format("{}<head/>\n<boolean>{}</boolean>\n</sparql>\n", kXmlStart, answer);
    } else {
      tail_ = fmt::format("{}{}", answer, format_ == ResultFormat::kCsv ? "\r\n" : "\n");
    }
    return StreamWriter::Finish();
  }

 private:
  absl::Status Format(const TermRows&, ByteBuffer&) const override { return absl::OkStatus(); }

  const ResultFormat format_;
};

}  // namespace

std::unique_ptr<Writer> NewSelectWriter(ResultFormat format, const Variables& variables, ByteSink& sink) {
  switch (format) {
    case ResultFormat::kJson:
      return std::make_unique<JsonWriter>(variables, sink);
    case ResultFormat::kXml:
      return std::make_unique<XmlWriter>(variables, sink);
    case ResultFormat::kCsv:
      return std::make_unique<CsvWriter>(variables, sink);
    case ResultFormat::kTsv:
      return std::make_unique<TsvWriter>(variables, sink);
    case ResultFormat::kTable:
      break;
  }
  return NewTableWriter(variables, sink);
}

std::unique_ptr<Writer> NewAskWriter(ResultFormat format, ByteSink& sink) {
  return std::make_unique<AskWriter>(format, sink);
}

}  // namespace diplo
