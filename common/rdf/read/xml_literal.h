// Builds the text of an rdf:XMLLiteral from events, in exclusive canonical form with comments.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "common/io/xml_stream.h"

namespace diplo {

class XmlLiteral {
 public:
  void Open(const XmlElement& element);
  void Close(const XmlName& name);
  void Text(std::string_view text);
  void Aside(std::string_view markup) { text_ += markup; }

  // How many elements are open.
  size_t depth() const { return marks_.size(); }
  const std::string& text() const { return text_; }

 private:
  struct Declaration {
    std::string prefix;
    std::string space;
  };

  void Declare(const XmlName& name);
  void AppendName(const XmlName& name);
  void AppendValue(std::string_view value);

  std::string text_;
  std::vector<Declaration> declared_;
  std::vector<size_t> marks_;  // The size of `declared_` before each open element.
};

}  // namespace diplo
