// Helpers for reading and writing JSON that never throw.
#pragma once

#include <nlohmann/json.hpp>

#include <string>

namespace diplo {

using Json = nlohmann::json;

// On one line, unless it has an indent.
inline std::string TextOf(const Json& json, int indent = -1) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

// Parses a JSON object. Gives an empty object for any other text, and leaves out what is nested deeply.
inline Json ObjectIn(std::string_view text) {
  Json json = Json::parse(
      text, [](int depth, Json::parse_event_t, Json&) { return depth < 8; }, /*allow_exceptions=*/false);
  return json.is_object() ? json : Json::object();
}

// Empty, or 0, if the member is missing or of another type.
inline std::string StringIn(const Json& object, const char* name) {
  return object.contains(name) && object[name].is_string() ? object[name].get<std::string>() : "";
}
inline uint64_t NumberIn(const Json& object, const char* name) {
  return object.contains(name) && object[name].is_number_integer() ? object[name].get<uint64_t>() : 0;
}

}  // namespace diplo
