#include "common/io/xml_stream.h"

#include <fmt/core.h>
#include <libxml/SAX2.h>

#include <algorithm>
#include <memory>

#include "absl/strings/ascii.h"
#include "common/base/status_macros.h"
#include "common/io/borrowed_source.h"
#include "common/io/xml_guard.h"

namespace diplo {
namespace {

constexpr int kMaxElementDepth = 2000;
constexpr size_t kStartBytes = size_t{64} << 10;

// A document that declares UTF-16 or UTF-32 has been converted to UTF-8 by now.
bool DeclaresWideEncoding(std::string_view start) {
  if (!start.starts_with("<?xml")) return false;
  const std::string declaration = absl::AsciiStrToLower(std::string(start.substr(0, start.find('>'))));
  return declaration.find("utf-16") != std::string::npos || declaration.find("utf-32") != std::string::npos;
}

class XmlStream : private XmlGuard {
 public:
  XmlStream(ByteSource& source, std::string_view name, TextPosition start, XmlHandler& handler)
      : XmlGuard(source, name, kMaxElementDepth, start), handler_(handler) {}

  absl::Status Read(bool ignore_encoding) {
    xmlSAXHandler sax{};
    sax.initialized = XML_SAX2_MAGIC;
    sax.startDocument = xmlSAX2StartDocument;
    sax.internalSubset = xmlSAX2InternalSubset;
    sax.entityDecl = xmlSAX2EntityDecl;
    sax.startElementNs = Open;
    sax.endElementNs = [](void* p, const xmlChar* local, const xmlChar* prefix, const xmlChar* space) {
      Of(p).Check(Of(p).handler_.Close({XmlText(space), XmlText(prefix), XmlText(local)}));
    };
    sax.characters = sax.ignorableWhitespace = sax.cdataBlock = [](void* p, const xmlChar* text, int size) {
      if (Of(p).ok()) Of(p).Check(Of(p).handler_.Text(XmlText(text, text + size)));
    };
    sax.comment = [](void* p, const xmlChar* text) {
      Of(p).handler_.Aside(fmt::format("<!--{}-->", XmlText(text)));
    };
    sax.processingInstruction = [](void* p, const xmlChar* target, const xmlChar* data) {
      Of(p).handler_.Aside(
          fmt::format("<?{}{}{}?>", XmlText(target), XmlText(data).empty() ? "" : " ", XmlText(data)));
    };
    // HUGE lifts libxml2's limits on the size of a text and on entities; the guard's stand in for them.
    return Parse(sax, XML_PARSE_HUGE | (ignore_encoding ? XML_PARSE_IGNORE_ENC : 0));
  }

 private:
  static XmlStream& Of(void* context) { return static_cast<XmlStream&>(XmlGuard::Of(context)); }

  static void Open(void* context, const xmlChar* local, const xmlChar* prefix, const xmlChar* space, int,
                   const xmlChar**, int attribute_count, int, const xmlChar** attributes) {
    XmlStream& self = Of(context);
    XmlElement& element = self.element_;
    element.name = {XmlText(space), XmlText(prefix), XmlText(local)};
    element.position = self.Position();
    element.attributes.clear();
    for (const xmlChar** a = attributes; attribute_count-- > 0; a += 5) {
      element.attributes.push_back({{XmlText(a[2]), XmlText(a[1]), XmlText(a[0])}, XmlText(a[3], a[4])});
    }
    self.Check(self.handler_.Open(element));
  }

  XmlHandler& handler_;
  XmlElement element_;
};

}  // namespace

absl::Status ReadXml(ByteSource& source, std::string_view name, XmlHandler& handler) {
  PeekSource text(std::make_unique<BorrowedSource>(source));
  ASSIGN_OR_RETURN(const std::string_view start, text.Peek(kStartBytes));
  // XML allows nothing before its declaration, but editors leave blank lines there.
  const size_t blank = std::min(start.find_first_not_of(" \t\r\n"), start.size());
  if (blank == start.size() && blank < kStartBytes) return absl::OkStatus();
  text.Skip(blank);
  return XmlStream(text, name, TextPosition().After(start.substr(0, blank)), handler)
      .Read(DeclaresWideEncoding(start.substr(blank)));
}

}  // namespace diplo
