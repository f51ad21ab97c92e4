// Joins rows with the answer of another SPARQL endpoint.
#pragma once

#include <memory>
#include <span>
#include <string>

#include "common/exec/operator.h"

namespace diplo {

// `step` is a ServiceStep. All arguments must outlive the operator.
std::unique_ptr<Operator> MakeService(const Step& step, std::span<const std::string> allowed_hosts,
                                      QueryContext& context);

}  // namespace diplo
