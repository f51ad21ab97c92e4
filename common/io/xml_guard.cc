#include "common/io/xml_guard.h"

#include <fmt/core.h>
#include <libxml/SAX2.h>
#include <libxml/parserInternals.h>

#include <algorithm>
#include <mutex>
#include <utility>

#include "common/base/utf8.h"

namespace diplo {
namespace {

constexpr size_t kStepBytes = size_t{64} << 10;
// libxml2 compares each of these with all the others.
constexpr int kMaxAttributes = 10'000;
constexpr int kMaxNamespaces = 50'000;
// Its array has five entries for an attribute, and is at least half full when it has grown.
constexpr int kEntriesOfAttribute = 5;
constexpr uint64_t kCostOfUse = 16;

}  // namespace

XmlGuard::~XmlGuard() {
  if (parser_ == nullptr) return;
  xmlFreeDoc(parser_->myDoc);
  xmlFreeParserCtxt(parser_);
}

// For the text of an entity, libxml2 makes a new context with the same `_private`.
XmlGuard& XmlGuard::Of(void* context) {
  return *static_cast<XmlGuard*>(static_cast<xmlParserCtxt*>(context)->_private);
}

xmlDoc* XmlGuard::TakeDocument() { return std::exchange(parser_->myDoc, nullptr); }

// The parser pulls its input. When it is pushed, a long tag or CDATA section is scanned anew for each piece.
absl::Status XmlGuard::Parse(const xmlSAXHandler& callbacks, int options) {
  static std::once_flag initialized;
  std::call_once(initialized, xmlInitParser);
  xmlSetStructuredErrorFunc(nullptr, [](void*, auto*) {});  // Or errors of decoding would go to the log.
  xmlSAXHandler sax = callbacks;
  open_ = std::exchange(sax.startElementNs, OnOpen);
  close_ = std::exchange(sax.endElementNs, OnClose);
  sax.externalSubset = nullptr;
  sax.getEntity = [](void* p, const xmlChar* name) {
    return Of(p).Admit(p, xmlGetDocEntity(Of(p).parser_->myDoc, name));
  };
  sax.getParameterEntity = [](void* p, const xmlChar* name) {
    return Of(p).Admit(p, xmlSAX2GetParameterEntity(p, name));
  };
  sax.serror = [](void* p, auto* error) { Of(p).OnError(*error); };
  parser_ = xmlCreateIOParserCtxt(&sax, nullptr, OnRead, nullptr, this, XML_CHAR_ENCODING_NONE);
  if (parser_ == nullptr) return absl::ResourceExhaustedError("out of memory for an XML parser");
  parser_->_private = this;
  xmlCtxtUseOptions(parser_, options | XML_PARSE_NOENT | XML_PARSE_NONET);
  xmlParseDocument(parser_);
  // A NUL after the root looks to libxml2 like the end.
  if (parser_->wellFormed == 0 || parser_->input->cur < parser_->input->end)
    Fail("the XML is not well-formed, or not in the encoding that it declares");
  return status_;
}

// Is called every few kilobytes, within a tag too. After an error it gives no more, which ends the parse.
int XmlGuard::OnRead(void* guard, char* out, int size) {
  XmlGuard& self = *static_cast<XmlGuard*>(guard);
  self.CheckCounts(self.parser_->maxatts / (2 * kEntriesOfAttribute) - 1, self.parser_->nsNr / 2);
  if (self.bytes_since_tag_ > kMaxXmlTextBytes)
    self.Fail(fmt::format("this text or tag does not end within {}", kMaxXmlText));
  if (self.ok() && self.taken_ == self.buffer_.size()) {
    self.buffer_.Truncate(self.taken_ = 0);
    self.Check(FillBuffer(self.source_, kStepBytes, self.buffer_).status());
  }
  if (!self.ok()) return 0;
  const size_t got = self.buffer_.view().copy(out, size, self.taken_);
  self.taken_ += got;
  self.bytes_since_tag_ += got;
  self.budget_.CountInput(got);
  return static_cast<int>(got);
}

void XmlGuard::CheckCounts(int attributes, int namespaces) {
  if (attributes > kMaxAttributes)
    Fail(fmt::format("an element has more than {} attributes", kMaxAttributes));
  if (namespaces > kMaxNamespaces) Fail(fmt::format("more than {} namespaces are in force", kMaxNamespaces));
}

void XmlGuard::Spend(uint64_t bytes) {
  if (budget_.Spend(bytes + kCostOfUse)) return;
  Fail(fmt::format(
      "entities expand to more than {} times the size of the document, default attributes included",
      budget_.factor()));
}

// Every use of an entity passes through here, before libxml2 would read or expand it.
xmlEntity* XmlGuard::Admit(void* context, xmlEntity* entity) {
  if (entity == nullptr) return nullptr;
  if (entity->SystemID != nullptr)
    Fail(fmt::format("the entity '{}' is external, and Diplo never fetches one", XmlText(entity->name)));
  Spend(entity->length);
  if (ok()) return entity;
  // Without this, libxml2 would look the entity up by itself.
  static_cast<xmlParserCtxt*>(context)->wellFormed = 0;
  xmlStopParser(static_cast<xmlParserCtxt*>(context));
  return nullptr;
}

void XmlGuard::OnOpen(void* context, const xmlChar* local, const xmlChar* prefix, const xmlChar* space,
                      int namespace_count, const xmlChar** namespaces, int attribute_count, int default_count,
                      const xmlChar** attributes) {
  XmlGuard& self = Of(context);
  self.bytes_since_tag_ = 0;
  if (++self.depth_ > self.max_depth_)
    self.Fail(fmt::format("elements are nested more than {} deep", self.max_depth_));
  self.CheckCounts(attribute_count, static_cast<xmlParserCtxt*>(context)->nsNr / 2);
  for (int i = 0; i < namespace_count; ++i) {
    const size_t size = XmlText(namespaces[2 * i + 1]).size();
    if (size > kMaxBaseBytes) self.Fail(fmt::format("a namespace is longer than {}", kMaxBaseText));
    self.Spend(size);  // It may be a default too.
  }
  for (int i = attribute_count - default_count; i < attribute_count; ++i)
    self.Spend(attributes[kEntriesOfAttribute * i + 4] - attributes[kEntriesOfAttribute * i + 3]);
  if (self.ok()) {
    self.open_(context, local, prefix, space, namespace_count, namespaces, attribute_count, default_count,
               attributes);
  }
}

void XmlGuard::OnClose(void* context, const xmlChar* local, const xmlChar* prefix, const xmlChar* space) {
  XmlGuard& self = Of(context);
  self.bytes_since_tag_ = 0;
  --self.depth_;
  if (self.ok()) self.close_(context, local, prefix, space);
}

void XmlGuard::OnError(const xmlError& error) {
  const bool is_validity = error.domain == XML_FROM_VALID || error.domain == XML_FROM_DTD;
  // libxml2 takes a namespace for a URI, and so complains of an IRI.
  if (!ok() || error.code == XML_WAR_NS_URI || is_validity ||
      (error.level < XML_ERR_ERROR && error.code != XML_WAR_UNDECLARED_ENTITY)) {
    return;
  }
  const std::string_view message = error.message != nullptr ? error.message : "";
  const xmlParserInput* const input = parser_->input;
  if (message.find("UTF-8") != message.npos && input != nullptr) {
    const std::string_view rest = XmlText(input->cur, input->end);
    if (const size_t bad = FindInvalidUtf8(rest); bad != rest.npos)
      return Fail(DescribeInvalidUtf8(rest.substr(bad)));
  }
  if (error.code == XML_ERR_TAG_NOT_FINISHED) return Fail("the text ends inside an element");
  if (error.code == XML_ERR_ENTITY_LOOP)
    return Fail("entities expand without end, or to far more text than the document holds");
  if (message.find("huge text node") != message.npos) return Fail("a text is longer than 10 MB");
  Fail("bad XML: " + Excerpt(message.substr(0, message.find('\n')), 200));
}

TextPosition XmlGuard::Position() const {
  const auto at_least_one = [](int number) { return static_cast<uint64_t>(std::max(number, 1)); };
  return start_.Plus(
      {at_least_one(xmlSAX2GetLineNumber(parser_)), at_least_one(xmlSAX2GetColumnNumber(parser_))});
}

}  // namespace diplo
