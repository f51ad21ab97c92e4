#include "common/rdf/read/rdf_xml_parser.h"

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <optional>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/match.h"
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/input_limits.h"
#include "common/io/xml_stream.h"
#include "common/rdf/iri.h"
#include "common/rdf/name_chars.h"
#include "common/rdf/read/xml_literal.h"

namespace diplo {
namespace {

Term Rdf(std::string_view local) { return {TermKind::kIri, std::string(kRdfNamespace).append(local), {}}; }
bool IsRdf(const XmlName& name, std::string_view local) {
  return name.space == kRdfNamespace && name.local == local;
}
bool IsBlankText(std::string_view text) { return text.find_first_not_of(" \t\r\n") == text.npos; }

// The attributes of one element, by their role.
struct Attributes {
  std::optional<std::string_view> id, about, node_id, resource, datatype, parse_type;
  std::vector<std::pair<Term, Term>> properties;
};

// One open element.
struct Frame {
  // What it may contain.
  enum class Content : uint8_t { kNodes, kProperties, kTextOrNode, kNothing, kCollection, kXml };

  Content content = Content::kNodes;
  std::string base;
  std::string language;
  TextPosition position;
  Term node;        // The subject of the properties inside; in a collection, its last cell so far.
  int members = 0;  // How many rdf:li it has had.

  // For a property element.
  Term predicate;
  Term reification;
  std::string datatype;
  std::string text;
};

// A fault is noted in `fault_` and acted on at the end of the event, whose triples are held until then.
class RdfXmlParser final : public XmlHandler {
 public:
  RdfXmlParser(const DocumentContext& document, QuadSink& sink) : document_(document), sink_(sink) {
    frames_.push_back({.base = document.base});
  }

  ChunkResult Parse(ByteSource& source) {
    result_.status = ReadXml(source, document_.name, *this);
    return std::move(result_);
  }

  absl::Status Open(const XmlElement& element) override {
    if (skipped_depth_ > 0) {
      ++skipped_depth_;
    } else if (literal_) {
      literal_->Open(element);
      return CheckLength();
    } else {
      OpenElement(element);
      if (!fault_.empty()) {
        frames_.pop_back();
        literal_.reset();
        skipped_depth_ = 1;
      }
      return Settle(element.position, &element);
    }
    return absl::OkStatus();
  }

  absl::Status Close(const XmlName& name) override {
    if (skipped_depth_ > 0) {
      --skipped_depth_;
    } else if (literal_ && literal_->depth() > 0) {
      literal_->Close(name);
    } else {
      const TextPosition position = frames_.back().position;
      CloseElement(frames_.back());
      frames_.pop_back();
      return Settle(position, nullptr);
    }
    return absl::OkStatus();
  }

  absl::Status Text(std::string_view text) override {
    if (skipped_depth_ > 0) return absl::OkStatus();
    Frame& frame = frames_.back();
    if (literal_) {
      literal_->Text(text);
    } else if (frame.content == Content::kTextOrNode) {
      frame.text += text;
    } else if (!IsBlankText(text)) {
      Fail(fmt::format("the text '{}' is not allowed in this element",
                       Excerpt(text.substr(text.find_first_not_of(" \t\r\n")))));
    }
    RETURN_IF_ERROR(CheckLength());
    return Settle(frame.position, nullptr);
  }

  void Aside(std::string_view markup) override {
    if (literal_) literal_->Aside(markup);
  }

 private:
  using Content = Frame::Content;

  void Fail(std::string cause) {
    if (fault_.empty()) fault_ = std::move(cause);
  }

  absl::Status CheckLength() const {
    if ((literal_ ? literal_->text() : frames_.back().text).size() <= kMaxXmlTextBytes)
      return absl::OkStatus();
    return FatalErrorAt(document_.name, frames_.back().position,
                        fmt::format("this literal does not end within {}", kMaxXmlText));
  }

  void Emit(const Term& subject, const Term& predicate, const Term& object) {
    held_.push_back({subject, predicate, object});
  }

  absl::Status Settle(TextPosition position, const XmlElement* element) {
    absl::Status status;
    if (fault_.empty()) {
      for (const auto& [subject, predicate, object] : held_) {
        if (status.ok()) {
          status =
              sink_.Add({subject.view(), predicate.view(), object.view(), document_.default_graph.view()});
        }
      }
      result_.statements += held_.size();
    } else if (document_.lenient) {
      XmlLiteral tag;
      if (element != nullptr) tag.Open(*element);
      result_.bad.push_back({position, std::exchange(fault_, {}), tag.text()});
    } else {
      status = SyntaxErrorAt(document_.name, position, fault_);
    }
    held_.clear();
    return status;
  }

  Term NewBlank() { return {TermKind::kBlank, fmt::format("{}b{}", document_.blank_prefix, ++blanks_), {}}; }

  // An XML name may end with a dot, which a label may not.
  Term NamedBlank(std::string_view id) {
    if (!IsXmlName(id)) Fail(fmt::format("the rdf:nodeID '{}' is not an XML name", Excerpt(id)));
    return {TermKind::kBlank,
            fmt::format(fmt::runtime(id.ends_with('.') ? "{}n{}n" : "{}_{}"), document_.blank_prefix, id),
            {}};
  }

  Term CheckedIri(std::string iri) {
    if (!HasOnlyIriChars(iri))
      Fail(fmt::format("<{}> holds a character that is not allowed in an IRI", Excerpt(iri, 100)));
    if (!HasScheme(iri)) Fail(fmt::format("<{}> is a relative IRI, and there is no base", Excerpt(iri)));
    return {TermKind::kIri, std::move(iri), {}};
  }

  Term Resolve(std::string_view reference) { return CheckedIri(ResolveIri(frames_.back().base, reference)); }

  Term IriOf(const XmlName& name) {
    if (name.space.empty()) Fail(fmt::format("'{}' has no namespace; is this RDF/XML?", Excerpt(name.local)));
    return CheckedIri(std::string(name.space).append(name.local));
  }

  Term IriOfId(std::string_view id) {
    if (!IsXmlName(id)) Fail(fmt::format("the rdf:ID '{}' is not an XML name", Excerpt(id)));
    Term iri = Resolve(fmt::format("#{}", id));
    if (!ids_.insert(iri.text).second) Fail(fmt::format("the rdf:ID '{}' is used twice", Excerpt(id)));
    return iri;
  }

  Term PlainLiteral(std::string_view text) {
    const std::string& language = frames_.back().language;
    if (LanguageTagLength(language) != language.size()) {
      Fail(fmt::format("the xml:lang '{}' is not a language tag", Excerpt(language)));
    }
    return {language.empty() ? TermKind::kString : TermKind::kLangString, std::string(text), language};
  }

  void RefuseSyntaxName(const XmlName& name, std::string_view allowed, std::string_view role) {
    if (name.space == kRdfNamespace && name.local != allowed && IsRdfXmlSyntaxName(name.local)) {
      Fail(fmt::format("rdf:{} cannot be {}", name.local, role));
    }
  }

  Attributes ReadAttributes(const XmlElement& element) {
    Attributes found;
    for (auto [name, value] : element.attributes) {
      const std::string_view start = name.prefix.empty() ? name.local : name.prefix;
      if (absl::StartsWithIgnoreCase({start.data(), start.size()}, "xml")) continue;
      // Early documents wrote these without a prefix.
      for (const std::string_view old : {"ID", "about", "resource", "parseType", "type"}) {
        if (name.space.empty() && name.local == old) name.space = kRdfNamespace;
      }
      if (IsRdf(name, "ID")) {
        found.id = value;
      } else if (IsRdf(name, "about")) {
        found.about = value;
      } else if (IsRdf(name, "nodeID")) {
        found.node_id = value;
      } else if (IsRdf(name, "resource")) {
        found.resource = value;
      } else if (IsRdf(name, "datatype")) {
        found.datatype = value;
      } else if (IsRdf(name, "parseType")) {
        found.parse_type = value;
      } else {
        RefuseSyntaxName(name, "", "an attribute");
        found.properties.emplace_back(IriOf(name),
                                      IsRdf(name, "type") ? Resolve(value) : PlainLiteral(value));
      }
    }
    return found;
  }

  void OpenElement(const XmlElement& element) {
    Frame& parent = frames_.back();
    Frame& frame = frames_.emplace_back(
        Frame{.base = parent.base, .language = parent.language, .position = element.position});
    for (const auto& [name, value] : element.attributes) {
      if (name.space == kXmlNamespace && name.local == "base") frame.base = ResolveIri(parent.base, value);
      if (name.space == kXmlNamespace && name.local == "lang") frame.language = value;
    }
    if (std::max(frame.base.size(), frame.language.size()) > kMaxBaseBytes)
      return Fail(fmt::format("xml:base or xml:lang is longer than {}", kMaxBaseText));
    if (frames_.size() == 2 && IsRdf(element.name, "RDF")) return;
    if (parent.content == Content::kNothing) return Fail("this property already has its value");
    if (parent.content == Content::kProperties) return OpenProperty(element, parent, frame);
    OpenNode(element, frame);
    if (parent.content == Content::kTextOrNode) {
      if (!IsBlankText(parent.text) || !parent.datatype.empty())
        Fail("a property has both a literal and a node");
      parent.content = Content::kNothing;
      EmitProperty(frames_.size() - 2, frame.node);
    } else if (parent.content == Content::kCollection && fault_.empty()) {
      const Term cell = NewBlank();
      LinkCell(frames_.size() - 2, cell);
      Emit(cell, Rdf("first"), frame.node);
    }
  }

  void OpenNode(const XmlElement& element, Frame& frame) {
    RefuseSyntaxName(element.name, "Description", "a node element");
    const Attributes attributes = ReadAttributes(element);
    if (attributes.resource || attributes.datatype || attributes.parse_type) {
      Fail("rdf:resource, rdf:datatype and rdf:parseType belong on a property, and this element is a node");
    }
    if (attributes.id.has_value() + attributes.about.has_value() + attributes.node_id.has_value() > 1) {
      Fail("a node has only one of rdf:about, rdf:ID and rdf:nodeID");
    }
    frame.content = Content::kProperties;
    frame.node = attributes.about     ? Resolve(*attributes.about)
                 : attributes.id      ? IriOfId(*attributes.id)
                 : attributes.node_id ? NamedBlank(*attributes.node_id)
                                      : NewBlank();
    if (!IsRdf(element.name, "Description")) Emit(frame.node, Rdf("type"), IriOf(element.name));
    EmitAttributes(frame.node, attributes);
  }

  // Each triple holds a copy of the node.
  void EmitAttributes(const Term& node, const Attributes& attributes) {
    if (node.text.size() * attributes.properties.size() > kMaxXmlTextBytes)
      return Fail(fmt::format("the triples of this element take more than {}", kMaxXmlText));
    for (const auto& [predicate, object] : attributes.properties) Emit(node, predicate, object);
  }

  void OpenProperty(const XmlElement& element, Frame& parent, Frame& frame) {
    RefuseSyntaxName(element.name, "li", "a property");
    frame.predicate =
        IsRdf(element.name, "li") ? Rdf(fmt::format("_{}", ++parent.members)) : IriOf(element.name);
    const Attributes attributes = ReadAttributes(element);
    if (attributes.id) frame.reification = IriOfId(*attributes.id);
    if (attributes.about) Fail("rdf:about belongs on a node, and this element is a property");
    const bool names_object = attributes.resource || attributes.node_id || !attributes.properties.empty();
    if ((attributes.resource && attributes.node_id) ||
        names_object + attributes.datatype.has_value() + attributes.parse_type.has_value() > 1) {
      Fail("the attributes of this property give it more than one kind of value");
    }
    if (names_object || attributes.parse_type == "Resource") {
      frame.content = names_object ? Content::kNothing : Content::kProperties;
      frame.node = attributes.resource  ? Resolve(*attributes.resource)
                   : attributes.node_id ? NamedBlank(*attributes.node_id)
                                        : NewBlank();
      EmitProperty(frames_.size() - 1, frame.node);
      EmitAttributes(frame.node, attributes);
    } else if (attributes.parse_type == "Collection") {
      frame.content = Content::kCollection;
    } else if (attributes.parse_type) {
      frame.content = Content::kXml;
      literal_.emplace();
    } else {
      frame.content = Content::kTextOrNode;
      if (attributes.datatype) frame.datatype = Resolve(*attributes.datatype).text;
    }
  }

  void CloseElement(const Frame& frame) {
    const size_t index = frames_.size() - 1;
    if (frame.content == Content::kCollection) {
      LinkCell(index, Rdf("nil"));
    } else if (frame.content == Content::kXml) {
      EmitProperty(index, {TermKind::kTyped, literal_->text(), Rdf("XMLLiteral").text});
      literal_.reset();
    } else if (frame.content == Content::kTextOrNode) {
      EmitProperty(index, frame.datatype.empty() ? PlainLiteral(frame.text)
                                                 : Term::Of(TypedLiteral(frame.text, frame.datatype)));
    }
  }

  // Gives the property element at `index` its object.
  void EmitProperty(size_t index, const Term& object) {
    const Frame& property = frames_[index];
    const Term& subject = frames_[index - 1].node;
    Emit(subject, property.predicate, object);
    if (property.reification.kind == TermKind::kNone) return;
    Emit(property.reification, Rdf("type"), Rdf("Statement"));
    Emit(property.reification, Rdf("subject"), subject);
    Emit(property.reification, Rdf("predicate"), property.predicate);
    Emit(property.reification, Rdf("object"), object);
  }

  void LinkCell(size_t index, const Term& cell) {
    Term& last = frames_[index].node;
    if (last.kind == TermKind::kNone) {
      EmitProperty(index, cell);
    } else {
      Emit(last, Rdf("rest"), cell);
    }
    last = cell;
  }

  const DocumentContext& document_;
  QuadSink& sink_;
  std::deque<Frame> frames_;  // The first stands for the document.
  std::optional<XmlLiteral> literal_;
  size_t skipped_depth_ = 0;
  uint64_t blanks_ = 0;
  absl::flat_hash_set<std::string> ids_;
  std::vector<std::array<Term, 3>> held_;
  std::string fault_;
  ChunkResult result_;
};

}  // namespace

ChunkResult ParseRdfXml(const DocumentContext& document, ByteSource& source, QuadSink& sink) {
  return RdfXmlParser(document, sink).Parse(source);
}

bool IsRdfXmlSyntaxName(std::string_view local) {
  constexpr std::string_view kNames[] = {"RDF",      "ID",        "about",           "parseType",
                                         "resource", "nodeID",    "datatype",        "Description",
                                         "li",       "aboutEach", "aboutEachPrefix", "bagID"};
  return std::find(std::begin(kNames), std::end(kNames), local) != std::end(kNames);
}

}  // namespace diplo
