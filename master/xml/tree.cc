#include "master/xml/tree.h"

#include <fmt/core.h>
#include <libxml/SAX2.h>
#include <libxml/parserInternals.h>

#include <mutex>
#include <new>

#include "common/base/status_macros.h"
#include "common/io/xml_guard.h"

namespace diplo::xml {
namespace {

constexpr int kMaxDepth = 256;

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
  StringSource source(bytes);
  XmlGuard guard(source, name, kMaxDepth);
  xmlSAXHandler sax{};
  xmlSAXVersion(&sax, 2);
  // Not HUGE: in a tree, entities within entities are copied out of the guard's sight, and libxml2 bounds
  // that.
  RETURN_IF_ERROR(guard.Parse(sax, XML_PARSE_NOCDATA | XML_PARSE_DTDATTR));
  return Tree(guard.TakeDocument(), xmlFreeDoc);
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
  if (alone == nullptr) throw std::bad_alloc();
  alone->encoding = xmlStrdup(Chars("UTF-8"));
  const std::unique_ptr<xmlNode, void (*)(xmlNode*)> copy(xmlDocCopyNode(node, alone.get(), 1), xmlFreeNode);
  const std::unique_ptr<xmlBuffer, void (*)(xmlBuffer*)> buffer(xmlBufferCreate(), xmlBufferFree);
  if (copy == nullptr || buffer == nullptr || xmlNodeDump(buffer.get(), alone.get(), copy.get(), 0, 0) < 0)
    throw std::bad_alloc();
  return std::string(View(xmlBufferContent(buffer.get())));
}

}  // namespace diplo::xml
