#include "common/rdf/read/result_reader.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "absl/container/flat_hash_map.h"
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/text_decoder.h"
#include "common/io/xml_stream.h"
#include "common/rdf/name_chars.h"
#include "common/rdf/read/chunk.h"

namespace diplo {
namespace {

using nlohmann::json;

constexpr int kMaxJsonDepth = 64;
// A row has room for each variable, however few of them it binds. Beyond these cells, each needs a byte of
// text.
constexpr size_t kFreeCells = size_t{1} << 22;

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

// Variables come before rows.
class TableBuilder {
 public:
  explicit TableBuilder(std::string_view text) : cells_left_(kFreeCells + text.size()) {}

  void AddVariable(const std::string& name) {
    columns_.try_emplace(name, results.variables.size());
    results.variables.push_back(name);
  }

  absl::Status AddRow() {
    if (results.variables.size() > cells_left_)
      return Malformed("the table has more cells than its text has bytes");
    cells_left_ -= results.rows.emplace_back(results.variables.size()).size();
    return absl::OkStatus();
  }

  absl::Status AddToLastRow(const Binding& binding);

  ResultSet results;

 private:
  absl::flat_hash_map<std::string, size_t> columns_;
  size_t cells_left_;
};

absl::Status TableBuilder::AddToLastRow(const Binding& binding) {
  const auto column = columns_.find(binding.variable);
  if (column == columns_.end()) {
    return Malformed(fmt::format("the head does not list ?{}", Excerpt(binding.variable)));
  }
  if (LanguageTagLength(binding.language) != binding.language.size() ||
      binding.datatype.find('\0') != std::string::npos) {
    return Malformed("a language tag or a datatype is bad");
  }
  Term& term = results.rows.back()[column->second];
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

// Comes before the parser, which would first build all the levels.
bool IsNestedTooDeep(std::string_view text) {
  int64_t depth = 0;
  bool in_string = false;
  for (size_t at = 0; at < text.size() && depth <= kMaxJsonDepth; ++at) {
    const char c = text[at];
    if (c == '\\') ++at;
    if (c == '"') in_string = !in_string;
    if (!in_string) depth += (c == '[' || c == '{') - (c == ']' || c == '}');
  }
  return depth > kMaxJsonDepth;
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
  explicit XmlResultReader(std::string_view text) : table_(text) {}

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
      table_.AddVariable(attribute("name"));
    } else if (name == "results") {
      has_results_ = true;
    } else if (name == "result" && has_results_) {
      RETURN_IF_ERROR(table_.AddRow());
    } else if (name == "binding" && depth_ == 4 && !table_.results.rows.empty()) {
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
      return table_.AddToLastRow(binding_);
    }
    if (name.local == "boolean") table_.results.boolean = text_.find("true") != text_.npos || text_ == "1";
    return absl::OkStatus();
  }

  absl::Status Text(std::string_view text) override {
    text_ += text;
    return absl::OkStatus();
  }

  absl::StatusOr<ResultSet> Finish() {
    if (!has_results_ && !table_.results.boolean)
      return Malformed("there is neither <results> nor <boolean>");
    return std::move(table_.results);
  }

 private:
  TableBuilder table_;
  Binding binding_;
  std::string text_;
  int depth_ = 0;  // A binding is at 4: sparql, results, result, binding.
  bool has_results_ = false;
  bool in_binding_ = false;
};

}  // namespace

absl::StatusOr<ResultSet> ReadJsonResults(std::string_view text) {
  if (IsNestedTooDeep(text))
    return Malformed(fmt::format("the JSON is nested more than {} deep", kMaxJsonDepth));
  const json document = json::parse(text, nullptr, /*allow_exceptions=*/false);
  if (document.is_discarded()) return Malformed("the JSON is damaged or cut short");
  if (const json& boolean = Member(document, "boolean"); boolean.is_boolean()) {
    return ResultSet{.boolean = boolean.get<bool>()};
  }
  TableBuilder table(text);
  const json& rows = Member(Member(document, "results"), "bindings");
  if (!rows.is_array()) return Malformed("there are neither bindings nor a boolean");
  for (const json& variable : Member(Member(document, "head"), "vars")) {
    if (!variable.is_string()) return Malformed("a variable is not a string");
    table.AddVariable(variable.get<std::string>());
  }
  for (const json& row : rows) {
    if (!row.is_object()) return Malformed("a row is not an object");
    RETURN_IF_ERROR(table.AddRow());
    for (const auto& [variable, term] : row.items()) {
      if (!Member(term, "value").is_string()) return Malformed("a term has no value");
      RETURN_IF_ERROR(table.AddToLastRow({variable, StringMember(term, "type"), StringMember(term, "value"),
                                          StringMember(term, "xml:lang"), StringMember(term, "datatype")}));
    }
  }
  return std::move(table.results);
}

absl::StatusOr<ResultSet> ReadXmlResults(std::string_view text) {
  XmlResultReader reader(text);
  RETURN_IF_ERROR(ReadXml(*DecodeText(std::make_unique<StringSource>(text), ""), "", reader));
  return reader.Finish();
}

}  // namespace diplo
