// Evaluates XPath 1.0 on the documents that an index picks.
#pragma once

#include <optional>

#include "common/base/cancellation.h"
#include "common/storage/kv_store.h"
#include "master/xml/pattern.h"

namespace diplo::xml {

// index_keys.h says what LU and LUI are.
enum class Index : uint8_t { kNone, kLu, kLui };
inline constexpr const char* kIndexNames[] = {"none", "lu", "lui"};

struct XPathQuery {
  std::string expression;
  Namespaces namespaces;
  std::optional<Index> index;  // Absent: the best that is there.
  size_t memory = 0;           // The bytes that the query may use.
};

struct XPathAnswer {
  struct Document {
    std::string name;
    std::vector<std::string> matches;
  };

  std::vector<Document> documents;  // Those with a match, in the order of names.
  uint64_t opened = 0;              // How many documents the index picked.
  Index index = Index::kNone;       // The one that was used.
};

// The root of each document is the context. A match is a node as XML, a number, a string, or "true".
// FailedPrecondition if LUI is asked for and not there.
absl::StatusOr<XPathAnswer> RunXPath(const XPathQuery& query, const KvReader& values,
                                     const Cancellation& cancellation);

}  // namespace diplo::xml
