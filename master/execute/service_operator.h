// Joins rows with the answer of another SPARQL endpoint.
#pragma once

#include <memory>

#include "common/exec/operator.h"
#include "common/net/remote_fetch.h"

namespace diplo {

// `step` is a ServiceStep. It, `context` and what `access` points to must outlive the operator.
std::unique_ptr<Operator> MakeService(const Step& step, RemoteAccess access, QueryContext& context);

}  // namespace diplo
