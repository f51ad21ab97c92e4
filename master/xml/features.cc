#include "master/xml/features.h"

#include <libxml/xpathInternals.h>

#include <cmath>

namespace diplo::xml {
namespace {

constexpr size_t kLongestWord = 1000;

class Walker {
 public:
  Features Run(const xmlDoc& document) {
    Walk(document.children, 0);
    const NodeId root{0, place_, 0};
    Add(KeyOf(Feature::kRoot), root);
    AddValue(text_, root);
    AddWords(text_);
    return std::move(features_);
  }

 private:
  void Add(uint64_t key, NodeId id) { features_.nodes[key].push_back(id); }

  void AddValue(std::string_view value, NodeId id) {
    const bool numeric = value.find_first_not_of("0123456789.eE+- \t\r\n") == value.npos;
    if (value.size() > kLongestValue) return numeric ? Add(KeyOf(Feature::kLongNumber), id) : void();
    Add(KeyOf(Feature::kValue, value), id);
    const double number = numeric ? xmlXPathStringEvalNumber(Chars(std::string(value))) : NAN;
    if (std::abs(number) < 1e15 && number == std::floor(number))
      Add(KeyOf(Feature::kInteger, std::to_string(static_cast<int64_t>(number))), id);
  }

  void AddWords(std::string_view text) {
    for (const std::string_view word : WordsOf(text))
      features_.words.emplace(word.size() <= kLongestWord ? word : "");
  }

  void AddName(bool is_element, const xmlNs* space, const xmlChar* local, NodeId id) {
    const std::string_view iri = space != nullptr ? View(space->href) : "";
    Add(KeyOf(is_element ? Feature::kElement : Feature::kAttribute, iri, View(local)), id);
    Add(KeyOf(is_element ? Feature::kAnyElement : Feature::kAnyAttribute), id);
    if (iri.empty()) return;
    Add(KeyOf(is_element ? Feature::kElementIn : Feature::kAttributeIn, iri), id);
    Add(KeyOf(Feature::kLocalName, View(local)), id);
  }

  void AddElement(const xmlNode& element, uint32_t parent) {
    const uint32_t own = ++place_;
    for (const xmlAttr* attribute = element.properties; attribute != nullptr; attribute = attribute->next) {
      ++place_;
      const std::string value = Take(xmlNodeGetContent(reinterpret_cast<const xmlNode*>(attribute)));
      AddName(false, attribute->ns, attribute->name, {place_, place_, own});
      AddValue(value, {place_, place_, own});
      AddWords(value);
    }
    const size_t start = text_.size();
    Walk(element.children, own);
    AddName(true, element.ns, element.name, {own, place_, parent});
    AddValue(std::string_view(text_).substr(start), {own, place_, parent});
  }

  void Walk(const xmlNode* first, uint32_t parent) {
    for (const xmlNode* node = first; node != nullptr; node = node->next) {
      if (node->type == XML_ELEMENT_NODE) AddElement(*node, parent);
      if (node->type != XML_TEXT_NODE && node->type != XML_CDATA_SECTION_NODE) continue;
      ++place_;
      Add(KeyOf(Feature::kText), {place_, place_, parent});
      AddValue(View(node->content), {place_, place_, parent});
      text_ += View(node->content);
    }
  }

  Features features_;
  uint32_t place_ = 0;
  std::string text_;
};

}  // namespace

Features FeaturesOf(const xmlDoc& document) { return Walker().Run(document); }

}  // namespace diplo::xml
