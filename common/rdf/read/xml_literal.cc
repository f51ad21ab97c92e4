#include "common/rdf/read/xml_literal.h"

#include <algorithm>
#include <tuple>

namespace diplo {
namespace {

void AppendEscaped(std::string_view text, std::string_view special, std::string& out) {
  constexpr std::string_view kChars = "&<>\"\t\n\r";
  constexpr std::string_view kEscapes[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&#x9;", "&#xA;", "&#xD;"};
  for (const char c : text) {
    if (special.find(c) == special.npos) {
      out += c;
    } else {
      out += kEscapes[kChars.find(c)];
    }
  }
}

}  // namespace

void XmlLiteral::Open(const XmlElement& element) {
  marks_.push_back(declared_.size());
  Declare(element.name);
  std::vector<XmlAttribute> attributes = element.attributes;
  for (const XmlAttribute& attribute : attributes) {
    if (!attribute.name.prefix.empty()) Declare(attribute.name);
  }
  const auto added = declared_.begin() + static_cast<ptrdiff_t>(marks_.back());
  std::sort(added, declared_.end(), [](const auto& a, const auto& b) { return a.prefix < b.prefix; });
  std::sort(attributes.begin(), attributes.end(), [](const auto& a, const auto& b) {
    return std::tie(a.name.space, a.name.local) < std::tie(b.name.space, b.name.local);
  });

  text_ += '<';
  AppendName(element.name);
  for (auto declaration = added; declaration != declared_.end(); ++declaration) {
    text_.append(declaration->prefix.empty() ? " xmlns" : " xmlns:").append(declaration->prefix);
    AppendValue(declaration->space);
  }
  for (const XmlAttribute& attribute : attributes) {
    text_ += ' ';
    AppendName(attribute.name);
    AppendValue(attribute.value);
  }
  text_ += '>';
}

void XmlLiteral::Close(const XmlName& name) {
  text_ += "</";
  AppendName(name);
  text_ += '>';
  declared_.resize(marks_.back());
  marks_.pop_back();
}

void XmlLiteral::Text(std::string_view text) { AppendEscaped(text, "&<>\r", text_); }

// Declares the name's prefix, unless an enclosing element of the literal already does.
void XmlLiteral::Declare(const XmlName& name) {
  const auto found = std::find_if(declared_.rbegin(), declared_.rend(),
                                  [&](const Declaration& outer) { return outer.prefix == name.prefix; });
  const bool in_force = found == declared_.rend() ? name.space.empty() : found->space == name.space;
  if (!in_force && name.prefix != "xml")
    declared_.push_back({std::string(name.prefix), std::string(name.space)});
}

void XmlLiteral::AppendName(const XmlName& name) {
  if (!name.prefix.empty()) text_.append(name.prefix) += ':';
  text_ += name.local;
}

void XmlLiteral::AppendValue(std::string_view value) {
  text_ += "=\"";
  AppendEscaped(value, "&<\"\t\n\r", text_);
  text_ += '"';
}

}  // namespace diplo
