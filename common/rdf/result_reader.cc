#include "common/rdf/result_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "common/rdf/chunk.h"
#include "common/rdf/name_chars.h"
#include "common/rdf/text_decoder.h"
#include "common/rdf/utf8.h"
#include "common/rdf/xml_stream.h"
#include "common/storage/status_macros.h"

namespace diplo {
namespace {

using nlohmann::json;

absl::Status Malformed(std::string_view cause) {
  return absl::InvalidArgumentError(fmt::format("these are not valid SPARQL results: {}", cause));
}

// A value as both formats give it.
struct Binding {
  std::string variable;
  std::string type;
  std::string value;
  std::string language;
  std::string datatype;
};

absl::Status AddToLastRow(const Binding& binding, ResultSet& results) {
  const auto column = std::find(results.variables.begin(), results.variables.end(), binding.variable);
  if (column == results.variables.end()) {
    return Malformed(fmt::format("the head does not list ?{}", Excerpt(binding.variable)));
  }
  if (LanguageTagLength(binding.language) != binding.language.size() ||
      binding.datatype.find('\0') != std::string::npos) {
    return Malformed("a language tag or a datatype is bad");
  }
  Term& term = results.rows.back()[column - results.variables.begin()];
  if (binding.type == "uri" || binding.type == "bnode") {
    term = {binding.type == "uri" ? TermKind::kIri : TermKind::kBlank, binding.value, {}};
  } else if (binding.type != "literal" && binding.type != "typed-literal") {
    return Malformed(fmt::format("'{}' is not a kind of term", Excerpt(binding.type)));
  } else if (!binding.language.empty()) {
    term = {TermKind::kLangString, binding.value, binding.language};
  } else {
    term = Term::Of(TypedLiteral(binding.value, binding.datatype.empty() ? kXsdString : binding.datatype));
  }
  return absl::OkStatus();
}

// Null if `object` is no object, or lacks the key.
const json& Member(const json& object, const char* key) {
  static const json kNull;
  const auto found = object.find(key);
  return found == object.end() ? kNull : *found;
}

std::string StringMember(const json& object, const char* key) {
  const json& member = Member(object, key);
  return member.is_string() ? member.get<std::string>() : "";
}

class XmlResultReader final : public XmlHandler {
 public:
  absl::Status Open(const XmlElement& element) override {
    const std::string_view name = element.name.local;
    const auto attribute = [&element](std::string_view local) {
      for (const XmlAttribute& candidate : element.attributes) {
        if (candidate.name.local == local) return std::string(candidate.value);
      }
      return std::string();
    };
    if (depth_++ == 0 && name != "sparql") return Malformed("the root element is not <sparql>");
    if (in_binding_) {
      if (depth_ > 5) return Malformed("a term has elements inside");
      binding_ = {binding_.variable, std::string(name), "", attribute("lang"), attribute("datatype")};
    } else if (name == "variable" && !has_results_) {
      results_.variables.push_back(attribute("name"));
    } else if (name == "results") {
      has_results_ = true;
    } else if (name == "result" && has_results_) {
      results_.rows.emplace_back(results_.variables.size());
    } else if (name == "binding" && depth_ == 4 && !results_.rows.empty()) {
      in_binding_ = true;
      binding_.variable = attribute("name");
    }
    text_.clear();
    return absl::OkStatus();
  }

  absl::Status Close(const XmlName& name) override {
    if (--depth_ < 4) in_binding_ = false;
    if (in_binding_ && name.local != "unbound") {
      binding_.value = text_;
      return AddToLastRow(binding_, results_);
    }
    if (name.local == "boolean") results_.boolean = text_.find("true") != text_.npos || text_ == "1";
    return absl::OkStatus();
  }

  absl::Status Text(std::string_view text) override {
    text_ += text;
    return absl::OkStatus();
  }

  absl::StatusOr<ResultSet> Finish() {
    if (!has_results_ && !results_.boolean) return Malformed("there is neither <results> nor <boolean>");
    return std::move(results_);
  }

 private:
  ResultSet results_;
  Binding binding_;
  std::string text_;
  int depth_ = 0;  // A binding is at 4: sparql, results, result, binding.
  bool has_results_ = false;
  bool in_binding_ = false;
};

}  // namespace

absl::StatusOr<ResultSet> ReadJsonResults(std::string_view text) {
  const json document = json::parse(text, nullptr, /*allow_exceptions=*/false);
  if (document.is_discarded()) return Malformed("the JSON is damaged or cut short");
  ResultSet results;
  if (const json& boolean = Member(document, "boolean"); boolean.is_boolean()) {
    results.boolean = boolean.get<bool>();
    return results;
  }
  const json& rows = Member(Member(document, "results"), "bindings");
  if (!rows.is_array()) return Malformed("there are neither bindings nor a boolean");
  for (const json& variable : Member(Member(document, "head"), "vars")) {
    if (!variable.is_string()) return Malformed("a variable is not a string");
    results.variables.push_back(variable.get<std::string>());
  }
  for (const json& row : rows) {
    if (!row.is_object()) return Malformed("a row is not an object");
    results.rows.emplace_back(results.variables.size());
    for (const auto& [variable, term] : row.items()) {
      if (!Member(term, "value").is_string()) return Malformed("a term has no value");
      RETURN_IF_ERROR(AddToLastRow({variable, StringMember(term, "type"), StringMember(term, "value"),
                                    StringMember(term, "xml:lang"), StringMember(term, "datatype")},
                                   results));
    }
  }
  return results;
}

absl::StatusOr<ResultSet> ReadXmlResults(std::string_view text) {
  XmlResultReader reader;
  RETURN_IF_ERROR(ReadXml(*DecodeText(std::make_unique<StringSource>(text), ""), "", reader));
  return reader.Finish();
}

}  // namespace diplo
