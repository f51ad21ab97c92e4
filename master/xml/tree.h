// An XML document in memory, as libxml2 holds it.
#pragma once

#include <libxml/tree.h>

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace diplo::xml {

using Tree = std::unique_ptr<xmlDoc, void (*)(xmlDoc*)>;

// Must come before any other use of libxml2 on a thread. ParseTree calls it.
void StartLibrary();

// Reads any encoding that the document declares, and expands the entities of its DOCTYPE within libxml2's
// bounds. Nothing external is read, and the use of an external entity is an error. `name` is for messages.
absl::StatusOr<Tree> ParseTree(std::string_view bytes, std::string_view name);

// Serializes the node as UTF-8. An element declares the namespaces that it uses.
std::string XmlOf(xmlNode* node);

inline std::string_view View(const xmlChar* text) {
  return text != nullptr ? reinterpret_cast<const char*>(text) : "";
}
inline const xmlChar* Chars(const std::string& text) {
  return reinterpret_cast<const xmlChar*>(text.c_str());
}
// Turns a string that libxml2 has allocated into a std::string, and frees it.
std::string Take(xmlChar* text);

}  // namespace diplo::xml
