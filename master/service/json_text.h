// Writes JSON straight into a buffer, for answers that are many small strings.
#pragma once

#include <fmt/core.h>

#include <string>

#include <utility>
#include "common/rdf/term_text.h"

namespace diplo {

// The caller must match each Open with a Close. Commas are added where they are needed.
class JsonText {
 public:
  JsonText& Open(char bracket) { return Put({&bracket, 1}, true); }
  JsonText& Close(char bracket) {
    fresh_ = true;
    return Put({&bracket, 1}, false);
  }

  // For names that need no escapes.
  JsonText& Name(std::string_view name) {
    Put("\"", true).out_.Append(name);
    out_.Append("\":");
    return *this;
  }

  JsonText& String(std::string_view text) {
    AppendQuoted(text, Put("\"", false).out_);
    out_.Append('"');
    return *this;
  }

  // A number or a boolean.
  template <typename T>
  JsonText& Value(T value) {
    return Put(fmt::format("{}", value), false);
  }

  size_t size() const { return out_.size(); }
  std::string Finish() const { return std::string(out_.view()) + "\n"; }

 private:
  JsonText& Put(std::string_view text, bool opens) {
    if (!std::exchange(fresh_, opens)) out_.Append(',');
    out_.Append(text);
    return *this;
  }

  ByteBuffer out_;
  bool fresh_ = true;  // Whether the next piece needs no comma before it.
};

}  // namespace diplo
