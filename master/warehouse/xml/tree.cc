#include "master/warehouse/xml/tree.h"

#include <fmt/core.h>
#include <libxml/SAX2.h>
#include <libxml/parserInternals.h>

#include <algorithm>
#include <mutex>

#include "common/rdf/text_position.h"
#include "common/rdf/utf8.h"

namespace diplo::xml {
namespace {

struct Reading {
  // For the text of an entity, libxml2 makes a new context with the same `_private`.
  static Reading& Of(void* parser) {
    return *static_cast<Reading*>(static_cast<xmlParserCtxt*>(parser)->_private);
  }

  void Fail(std::string_view cause) {
    const auto at_least_one = [](int number) { return static_cast<uint64_t>(std::max(number, 1)); };
    const TextPosition position{at_least_one(xmlSAX2GetLineNumber(parser)),
                                at_least_one(xmlSAX2GetColumnNumber(parser))};
    if (status.ok()) status = absl::InvalidArgumentError(SyntaxErrorAt(name, position, cause).message());
  }

  std::string_view name;
  xmlParserCtxt* parser;
  absl::Status status;
};

xmlEntity* Admit(void* context, xmlEntity* entity) {
  if (entity == nullptr || entity->SystemID == nullptr) return entity;
  Reading::Of(context).Fail(
      fmt::format("the entity '{}' is external, and Diplo never fetches one", View(entity->name)));
  static_cast<xmlParserCtxt*>(context)->wellFormed = 0;
  xmlStopParser(static_cast<xmlParserCtxt*>(context));
  return nullptr;
}

void OnError(void* parser, const xmlError& error) {
  const bool is_validity = error.domain == XML_FROM_VALID || error.domain == XML_FROM_DTD;
  if (error.code == XML_WAR_NS_URI || is_validity ||
      (error.level < XML_ERR_ERROR && error.code != XML_WAR_UNDECLARED_ENTITY))
    return;
  const std::string_view message = error.message != nullptr ? error.message : "";
  Reading::Of(parser).Fail("bad XML: " + Excerpt(message.substr(0, message.find('\n')), 200));
}

}  // namespace

void StartLibrary() {
  static std::once_flag started;
  std::call_once(started, [] {
    xmlInitParser();
    xmlSetExternalEntityLoader(
        [](const char*, const char*, xmlParserCtxt*) -> xmlParserInput* { return nullptr; });
  });
  xmlSetStructuredErrorFunc(nullptr, [](void*, auto*) {});  // Or some errors would go to the log.
}

absl::StatusOr<Tree> ParseTree(std::string_view bytes, std::string_view name) {
  StartLibrary();
  if (bytes.empty()) return absl::InvalidArgumentError(fmt::format("{} is empty", name));
  const std::unique_ptr<xmlParserCtxt, void (*)(xmlParserCtxt*)> parser(
      xmlCreateMemoryParserCtxt(bytes.data(), static_cast<int>(bytes.size())), xmlFreeParserCtxt);
  if (parser == nullptr) return absl::ResourceExhaustedError("out of memory for an XML parser");
  Reading reading{name, parser.get()};
  parser->_private = &reading;
  xmlCtxtUseOptions(parser.get(), XML_PARSE_NOENT | XML_PARSE_NONET | XML_PARSE_NOCDATA | XML_PARSE_DTDATTR);
  xmlSAXHandler& sax = *parser->sax;
  sax.externalSubset = nullptr;
  sax.getEntity = [](void* p, const xmlChar* entity) {
    return Admit(p, xmlGetDocEntity(Reading::Of(p).parser->myDoc, entity));
  };
  sax.getParameterEntity = [](void* p, const xmlChar* entity) {
    return Admit(p, xmlSAX2GetParameterEntity(p, entity));
  };
  sax.serror = [](void* p, auto* error) { OnError(p, *error); };
  xmlParseDocument(parser.get());
  Tree tree(std::exchange(parser->myDoc, nullptr), xmlFreeDoc);
  if (parser->wellFormed == 0 || xmlDocGetRootElement(tree.get()) == nullptr)
    reading.Fail("the XML is not well-formed, or not in the encoding that it declares");
  if (!reading.status.ok()) return reading.status;
  return tree;
}

std::string Take(xmlChar* text) {
  std::string copy(View(text));
  xmlFree(text);
  return copy;
}

std::string XmlOf(xmlNode* node) {
  if (node->type == XML_NAMESPACE_DECL) {
    const auto* space = reinterpret_cast<const xmlNs*>(node);
    return fmt::format(R"(xmlns{}{}="{}")", space->prefix != nullptr ? ":" : "", View(space->prefix),
                       Take(xmlEncodeSpecialChars(nullptr, space->href)));
  }
  if (node->type == XML_DOCUMENT_NODE) node = xmlDocGetRootElement(reinterpret_cast<xmlDoc*>(node));
  if (node->type == XML_ATTRIBUTE_NODE) {
    const std::string value = Take(xmlEncodeSpecialChars(nullptr, Chars(Take(xmlNodeGetContent(node)))));
    return fmt::format(R"({}{}{}="{}")", node->ns != nullptr ? View(node->ns->prefix) : "",
                       node->ns != nullptr ? ":" : "", View(node->name), value);
  }
  const Tree alone(xmlNewDoc(nullptr), xmlFreeDoc);
  alone->encoding = xmlStrdup(Chars("UTF-8"));
  const std::unique_ptr<xmlNode, void (*)(xmlNode*)> copy(xmlDocCopyNode(node, alone.get(), 1), xmlFreeNode);
  const std::unique_ptr<xmlBuffer, void (*)(xmlBuffer*)> buffer(xmlBufferCreate(), xmlBufferFree);
  xmlNodeDump(buffer.get(), alone.get(), copy.get(), 0, 0);
  return std::string(View(xmlBufferContent(buffer.get())));
}

}  // namespace diplo::xml
