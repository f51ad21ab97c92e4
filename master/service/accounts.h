// The lines of the cost report, under which the meter adds up what requests have used.
#pragma once

#include <string>
#include <string_view>

#include "master/cost/meter.h"

namespace diplo {

// An Account as a constant. With an empty `kind`, the request is not metered.
struct AccountName {
  Account Open() const { return {kind, std::string(name)}; }

  std::string_view kind;
  std::string_view name;
};

inline constexpr AccountName kSparqlAccount{"sparql"};
inline constexpr AccountName kXPathAccount{"xpath"};
inline constexpr AccountName kStoreAccount{"store"};
inline constexpr AccountName kBatchAccount{"batch"};
inline constexpr AccountName kWordsAccount{"index", "words"};
inline constexpr AccountName kPathsAccount{"index", "paths"};
inline constexpr AccountName kGraphsAccount{"index", "graphs"};
inline constexpr AccountName kDocumentsAccount{"index", "documents"};
inline constexpr AccountName kCopiesAccount{"index", "copies"};

}  // namespace diplo
