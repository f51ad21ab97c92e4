// XML as a stream of events, read by libxml2.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "common/io/byte_stream.h"
#include "common/io/text_position.h"

namespace diplo {

struct XmlName {
  std::string_view space;  // The namespace; empty if there is none.
  std::string_view prefix;
  std::string_view local;
};

struct XmlAttribute {
  XmlName name;
  std::string_view value;
};

struct XmlElement {
  XmlName name;
  std::vector<XmlAttribute> attributes;  // Without the declarations of namespaces.
  TextPosition position;                 // Of the end of the start tag.
};

inline constexpr std::string_view kXmlNamespace = "http://www.w3.org/XML/1998/namespace";

// Text is UTF-8 with entities expanded, and lives for the call. An error stops the stream, which returns it.
class XmlHandler {
 public:
  virtual ~XmlHandler() = default;

  virtual absl::Status Open(const XmlElement& element) = 0;
  virtual absl::Status Close(const XmlName& name) = 0;
  // One run of text may come in several calls.
  virtual absl::Status Text(std::string_view text) = 0;
  // A comment or a processing instruction, as XML.
  virtual void Aside(std::string_view /*markup*/) {}
};

// Reads UTF-8, or the 8-bit encoding that the document declares; put UTF-16 through DecodeText first.
// Entities of the DOCTYPE are expanded, within bounds. Nothing external is ever read, and the use of an
// external entity is an error. Nesting is limited. A blank document gives no events. `name` is for messages.
absl::Status ReadXml(ByteSource& source, std::string_view name, XmlHandler& handler);

}  // namespace diplo
