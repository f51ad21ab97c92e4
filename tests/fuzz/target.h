// A fuzz target feeds any bytes to some related decoders. See README.md.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"

namespace diplo::fuzz {

struct Target {
  std::string_view name;
  // OK whether the decoders take the input or refuse it. An error names a property that it has broken.
  absl::Status (*run)(std::string_view input);
  // Good inputs, to start from.
  std::vector<std::string> (*seeds)();
};

extern const Target kRdfText, kXml, kSparql, kValues, kRequests, kWire, kWorkerStore, kMasterStore;
inline constexpr const Target* kTargets[] = {&kRdfText,  &kXml,  &kSparql,      &kValues,
                                             &kRequests, &kWire, &kWorkerStore, &kMasterStore};

inline absl::Status Require(bool holds, const char* property) {
  return holds ? absl::OkStatus() : absl::InternalError(property);
}

// One of the decoders of a target, which the first byte of an input chooses.
struct Choice {
  char letter;
  absl::Status (*run)(std::string_view rest);
};

inline absl::Status RunChosen(std::string_view input, std::initializer_list<Choice> choices) {
  for (const Choice& choice : choices) {
    if (input.starts_with(choice.letter)) return choice.run(input.substr(1));
  }
  return absl::OkStatus();
}

}  // namespace diplo::fuzz
