#include "common/rdf/xml_stream.h"

#include <fmt/core.h>
#include <libxml/SAX2.h>
#include <libxml/parser.h>
#include <libxml/parserInternals.h>

#include <algorithm>
#include <memory>
#include <mutex>

#include "absl/strings/ascii.h"
#include "common/rdf/utf8.h"
#include "common/storage/status_macros.h"

namespace diplo {
namespace {

constexpr int kMaxDepth = 2000;
constexpr size_t kStepBytes = size_t{64} << 10;
// Entities may expand to this many bytes, plus kExpansionFactor for each byte of input.
constexpr uint64_t kFreeExpansion = uint64_t{4} << 20;
constexpr uint64_t kExpansionFactor = 50;

std::string_view View(const xmlChar* text) { return text ? reinterpret_cast<const char*>(text) : ""; }
std::string_view View(const xmlChar* text, ptrdiff_t size) {
  return {reinterpret_cast<const char*>(text), static_cast<size_t>(size)};
}

// A document that declares UTF-16 or UTF-32 has been converted to UTF-8 by now.
bool DeclaresWideEncoding(std::string_view start) {
  if (!start.starts_with("<?xml")) return false;
  const std::string declaration = absl::AsciiStrToLower(std::string(start.substr(0, start.find('>'))));
  return declaration.find("utf-16") != std::string::npos || declaration.find("utf-32") != std::string::npos;
}

class XmlStream {
 public:
  XmlStream(std::string_view name, XmlHandler& handler) : name_(name), handler_(handler) {}

  absl::Status Read(ByteSource& source) {
    ByteBuffer buffer;
    ASSIGN_OR_RETURN(bool more, FillBuffer(source, kStepBytes, buffer));
    // XML allows nothing before its declaration, but editors leave blank lines there.
    const size_t blank = std::min(buffer.view().find_first_not_of(" \t\r\n"), buffer.size());
    start_ = start_.After(buffer.view().substr(0, blank));
    std::string_view text = buffer.view().substr(blank);
    if (text.empty() && !more) return absl::OkStatus();

    const std::unique_ptr<xmlParserCtxt, void (*)(xmlParserCtxt*)> parser(
        NewParser(DeclaresWideEncoding(text)), FreeParser);
    if (!parser) return absl::ResourceExhaustedError("out of memory for an XML parser");
    while (true) {
      budget_ += kExpansionFactor * text.size();
      const int code = xmlParseChunk(parser_, text.data(), static_cast<int>(text.size()), more ? 0 : 1);
      if (code != 0 && !parser_->wellFormed) Fail("the XML is not well-formed");
      if (!more || !status_.ok()) return status_;
      buffer.Truncate(0);
      ASSIGN_OR_RETURN(more, FillBuffer(source, kStepBytes, buffer));
      text = buffer.view();
    }
  }

 private:
  // libxml2 passes its context, which for the text of an entity is a new one with the same `_private`.
  static XmlStream& Of(void* parser) {
    return *static_cast<XmlStream*>(static_cast<xmlParserCtxt*>(parser)->_private);
  }

  xmlParserCtxt* NewParser(bool ignore_encoding) {
    static std::once_flag initialized;
    std::call_once(initialized, xmlInitParser);
    xmlSAXHandler sax{};
    sax.initialized = XML_SAX2_MAGIC;
    sax.startDocument = xmlSAX2StartDocument;
    sax.internalSubset = xmlSAX2InternalSubset;
    sax.entityDecl = xmlSAX2EntityDecl;
    sax.getEntity = [](void* p, const xmlChar* name) {
      return Of(p).Admit(p, xmlGetDocEntity(Of(p).parser_->myDoc, name));
    };
    sax.getParameterEntity = [](void* p, const xmlChar* name) {
      return Of(p).Admit(p, xmlSAX2GetParameterEntity(p, name));
    };
    sax.startElementNs = OnOpen;
    sax.endElementNs = OnClose;
    sax.characters = sax.ignorableWhitespace = sax.cdataBlock = [](void* p, const xmlChar* text, int size) {
      if (Of(p).status_.ok()) Of(p).Check(Of(p).handler_.Text(View(text, size)));
    };
    sax.comment = [](void* p, const xmlChar* text) {
      Of(p).handler_.Aside(fmt::format("<!--{}-->", View(text)));
    };
    sax.processingInstruction = [](void* p, const xmlChar* target, const xmlChar* data) {
      Of(p).handler_.Aside(
          fmt::format("<?{}{}{}?>", View(target), View(data).empty() ? "" : " ", View(data)));
    };
    sax.serror = [](void* p, auto* error) { Of(p).OnError(*error); };
    parser_ = xmlCreatePushParserCtxt(&sax, nullptr, nullptr, 0, nullptr);
    if (parser_ == nullptr) return nullptr;
    parser_->_private = this;
    // HUGE lifts libxml2's limits on the size of a text and on entities; Admit and kMaxDepth stand in for
    // them.
    xmlCtxtUseOptions(parser_, XML_PARSE_NOENT | XML_PARSE_NONET | XML_PARSE_HUGE |
                                   (ignore_encoding ? XML_PARSE_IGNORE_ENC : 0));
    return parser_;
  }

  static void FreeParser(xmlParserCtxt* parser) {
    xmlFreeDoc(parser->myDoc);
    xmlFreeParserCtxt(parser);
  }

  // Every use of an entity passes through here, before libxml2 would read or expand it.
  xmlEntity* Admit(void* context, xmlEntity* entity) {
    if (entity == nullptr) return nullptr;
    const uint64_t cost = entity->length + 16;
    if (entity->SystemID != nullptr) {
      Fail(fmt::format("the entity '{}' is external, and Diplo never fetches one", View(entity->name)));
    } else if (cost > budget_) {
      Fail("entities expand to far more text than the document holds");
    }
    if (status_.ok()) {
      budget_ -= cost;
      return entity;
    }
    // Without this, libxml2 would look the entity up by itself.
    static_cast<xmlParserCtxt*>(context)->wellFormed = 0;
    xmlStopParser(static_cast<xmlParserCtxt*>(context));
    return nullptr;
  }

  static void OnOpen(void* parser, const xmlChar* local, const xmlChar* prefix, const xmlChar* space, int,
                     const xmlChar**, int attribute_count, int, const xmlChar** attributes) {
    XmlStream& self = Of(parser);
    if (++self.depth_ > kMaxDepth) self.Fail(fmt::format("elements are nested more than {} deep", kMaxDepth));
    if (!self.status_.ok()) return;
    XmlElement& element = self.element_;
    element.name = {View(space), View(prefix), View(local)};
    element.position = self.Position();
    element.attributes.clear();
    for (const xmlChar** a = attributes; attribute_count-- > 0; a += 5) {
      element.attributes.push_back({{View(a[2]), View(a[1]), View(a[0])}, View(a[3], a[4] - a[3])});
    }
    self.Check(self.handler_.Open(element));
  }

  static void OnClose(void* parser, const xmlChar* local, const xmlChar* prefix, const xmlChar* space) {
    XmlStream& self = Of(parser);
    --self.depth_;
    if (self.status_.ok()) self.Check(self.handler_.Close({View(space), View(prefix), View(local)}));
  }

  void OnError(const xmlError& error) {
    // libxml2 takes a namespace for a URI, and so complains of an IRI.
    if (error.code == XML_WAR_NS_URI ||
        (error.level < XML_ERR_ERROR && error.code != XML_WAR_UNDECLARED_ENTITY)) {
      return;
    }
    const std::string_view message = error.message ? error.message : "";
    const xmlParserInput* const input = parser_->input;
    if (message.find("UTF-8") != message.npos && input != nullptr) {
      const std::string_view rest = View(input->cur, input->end - input->cur);
      if (const size_t bad = FindInvalidUtf8(rest); bad != rest.npos)
        return Fail(DescribeInvalidUtf8(rest.substr(bad)));
    }
    if (error.code == XML_ERR_DOCUMENT_END && depth_ > 0) return Fail("the text ends inside an element");
    Fail("bad XML: " + Excerpt(message.substr(0, message.find('\n')), 200));
  }

  TextPosition Position() const {
    const auto at_least_one = [](int number) { return static_cast<uint64_t>(std::max(number, 1)); };
    return start_.Plus(
        {at_least_one(xmlSAX2GetLineNumber(parser_)), at_least_one(xmlSAX2GetColumnNumber(parser_))});
  }

  // No statement can be skipped in bad XML, so the error carries its position as text only.
  void Fail(std::string_view cause) {
    Check(absl::InvalidArgumentError(SyntaxErrorAt(name_, Position(), cause).message()));
  }

  void Check(absl::Status status) { status_.Update(std::move(status)); }

  const std::string_view name_;
  XmlHandler& handler_;
  xmlParserCtxt* parser_ = nullptr;
  TextPosition start_;
  uint64_t budget_ = kFreeExpansion;
  int depth_ = 0;
  XmlElement element_;
  absl::Status status_;
};

}  // namespace

absl::Status ReadXml(ByteSource& source, std::string_view name, XmlHandler& handler) {
  return XmlStream(name, handler).Read(source);
}

}  // namespace diplo
