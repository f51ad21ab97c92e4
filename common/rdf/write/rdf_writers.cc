// N-Triples, N-Quads, Turtle, TriG and RDF/XML. Each batch of rows is written as whole statements, so the
// batches of several threads can follow each other in any order.
#include <fmt/core.h>

#include "common/base/utf8.h"
#include "common/rdf/name_chars.h"
#include "common/rdf/read/rdf_xml_parser.h"
#include "common/rdf/term_text.h"
#include "common/rdf/vocabulary.h"
#include "common/rdf/write/stream_writer.h"

namespace diplo {
namespace {

enum Column : size_t { kSubject, kPredicate, kObject, kGraph };

TermView GraphOf(const TermRows& rows, size_t row) {
  return rows.columns > kGraph && rows.at(row, kGraph).kind != TermKind::kNone ? rows.at(row, kGraph)
                                                                               : TermView();
}

class RdfWriter : public StreamWriter {
 public:
  RdfWriter(RdfFormat format, ByteSink& sink) : StreamWriter(sink), format_(format) {}

 private:
  virtual absl::Status FormatStatements(const TermRows& rows, ByteBuffer& out) const = 0;

  absl::Status Format(const TermRows& rows, ByteBuffer& out) const final {
    for (size_t row = 0; row < rows.rows && rows.columns > kGraph && !HoldsGraphs(format_); ++row) {
      if (rows.at(row, kGraph).kind == TermKind::kNone) continue;
      return absl::FailedPreconditionError(
          fmt::format("{} cannot hold the named graph {}; choose N-Quads or TriG", TitleOf(format_),
                      TermText(rows.at(row, kGraph))));
    }
    return FormatStatements(rows, out);
  }

  const RdfFormat format_;
};

class LineWriter final : public RdfWriter {
 public:
  using RdfWriter::RdfWriter;

 private:
  absl::Status FormatStatements(const TermRows& rows, ByteBuffer& out) const override {
    for (size_t row = 0; row < rows.rows; ++row) {
      AppendQuad(
          {rows.at(row, kSubject), rows.at(row, kPredicate), rows.at(row, kObject), GraphOf(rows, row)}, out);
    }
    return absl::OkStatus();
  }
};

class TurtleWriter final : public RdfWriter {
 public:
  using RdfWriter::RdfWriter;

 private:
  absl::Status FormatStatements(const TermRows& rows, ByteBuffer& out) const override {
    for (size_t begin = 0, end = 0; begin < rows.rows; begin = end) {
      const TermView graph = GraphOf(rows, begin);
      while (end < rows.rows && GraphOf(rows, end) == graph) ++end;
      AppendTerm(graph, out);
      if (graph.kind != TermKind::kNone) out.Append(" {\n");
      AppendTriples(rows, begin, end, out);
      if (graph.kind != TermKind::kNone) out.Append("}\n");
    }
    return absl::OkStatus();
  }

  static void AppendTriples(const TermRows& rows, size_t begin, size_t end, ByteBuffer& out) {
    for (size_t row = begin; row < end; ++row) {
      const TermView& predicate = rows.at(row, kPredicate);
      const bool same_subject = row > begin && rows.at(row, kSubject) == rows.at(row - 1, kSubject);
      if (same_subject && predicate == rows.at(row - 1, kPredicate)) {
        out.Append(",\n        ");
      } else {
        if (row > begin) out.Append(same_subject ? " ;" : " .\n");
        if (!same_subject) AppendTerm(rows.at(row, kSubject), out);
        out.Append("\n    ");
        predicate.text == kRdfType ? out.Append('a') : AppendTerm(predicate, out);
        out.Append(' ');
      }
      AppendTerm(rows.at(row, kObject), out);
    }
    out.Append(" .\n");
  }
};

// Where the longest XML name at the end of `iri` starts; its size if there is none.
size_t LocalNameStart(std::string_view iri) {
  size_t start = iri.size();
  for (size_t at = 0; at < iri.size();) {
    const auto [c, size] = ReadUtf8(iri.data() + at, iri.data() + iri.size());
    if (!IsNameChar(c) && c != '.') {
      start = iri.size();
    } else if (start == iri.size() && at > 0 && (IsNameLetter(c) || c == '_')) {
      start = at;
    }
    at += std::max(size, 1);
  }
  return start;
}

class RdfXmlWriter final : public RdfWriter {
 public:
  explicit RdfXmlWriter(ByteSink& sink) : RdfWriter(RdfFormat::kRdfXml, sink) {
    head_ = fmt::format("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<rdf:RDF xmlns:rdf=\"{}\">\n",
                        kRdfNamespace);
    tail_ = "</rdf:RDF>\n";
  }

 private:
  absl::Status FormatStatements(const TermRows& rows, ByteBuffer& out) const override {
    absl::Status status;
    for (size_t row = 0; row < rows.rows;) {
      const TermView& subject = rows.at(row, kSubject);
      out.Append("<rdf:Description");
      AppendNode(" rdf:about=\"", subject, out, status);
      out.Append(">\n");
      for (; row < rows.rows && rows.at(row, kSubject) == subject; ++row) {
        AppendProperty(rows.at(row, kPredicate).text, rows.at(row, kObject), out, status);
      }
      out.Append("</rdf:Description>\n");
    }
    return status;
  }

  static void AppendAttribute(std::string_view opening, std::string_view value, ByteBuffer& out,
                              absl::Status& status) {
    out.Append(opening);
    AppendXml(value, out, status);
    out.Append('"');
  }

  // A label may start with a digit, which an XML name may not.
  static void AppendNode(std::string_view iri_opening, const TermView& node, ByteBuffer& out,
                         absl::Status& status) {
    AppendAttribute(node.kind == TermKind::kIri ? iri_opening : " rdf:nodeID=\"_", node.text, out, status);
  }

  static void AppendProperty(std::string_view predicate, const TermView& object, ByteBuffer& out,
                             absl::Status& status) {
    const std::string_view space = predicate.substr(0, LocalNameStart(predicate));
    const std::string_view local = predicate.substr(space.size());
    if (local.empty() || (space == kRdfNamespace && IsRdfXmlSyntaxName(local)) ||
        space == "http://www.w3.org/2000/xmlns/") {
      status.Update(absl::FailedPreconditionError(
          fmt::format("RDF/XML cannot hold the predicate <{}>; choose another format", predicate)));
    }
    out.Append("  <");
    out.Append(local);
    AppendAttribute(" xmlns=\"", space, out, status);
    if (!object.is_literal()) {
      AppendNode(" rdf:resource=\"", object, out, status);
      return out.Append("/>\n");
    }
    if (object.kind != TermKind::kString) {
      AppendAttribute(object.kind == TermKind::kTyped ? " rdf:datatype=\"" : " xml:lang=\"",
                      object.annotation, out, status);
    }
    out.Append('>');
    AppendXml(object.text, out, status);
    out.Append("</");
    out.Append(local);
    out.Append(">\n");
  }
};

}  // namespace

std::unique_ptr<Writer> NewRdfWriter(RdfFormat format, ByteSink& sink) {
  if (format == RdfFormat::kRdfXml) return std::make_unique<RdfXmlWriter>(sink);
  if (format == RdfFormat::kTurtle || format == RdfFormat::kTrig)
    return std::make_unique<TurtleWriter>(format, sink);
  return std::make_unique<LineWriter>(format, sink);
}

}  // namespace diplo
