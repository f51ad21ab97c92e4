// The parameters in a URL or a form.
#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "master/service/paging.h"

namespace diplo {

class Parameters {
 public:
  // Adds the parameters of a text such as "a=1&b=2". A "%" that starts no escape stands for itself.
  void Decode(std::string_view encoded);

  void Add(std::string name, std::string value) { entries_.emplace_back(std::move(name), std::move(value)); }

  bool Has(std::string_view name) const;

  // The name of a parameter that is not among `known`; empty if there is none.
  std::string_view NameOtherThan(std::initializer_list<std::string_view> known) const;

  // The value of a parameter: empty if it is absent, and an error if it is repeated. The view lives until the
  // next Add or Decode.
  absl::StatusOr<std::string_view> One(std::string_view name) const;

  // A whole number up to `most`, or `fallback` if it is absent or empty.
  absl::StatusOr<uint64_t> Number(std::string_view name, uint64_t fallback, uint64_t most = kUnbounded) const;

  // The parameters "limit" and "offset".
  absl::StatusOr<Paging> Page(const PagingBounds& bounds) const;

  std::vector<std::string_view> All(std::string_view name) const;

  // All values that are not empty. Each must be an absolute IRI.
  absl::StatusOr<std::vector<std::string>> Iris(std::string_view name) const;

 private:
  std::vector<std::pair<std::string, std::string>> entries_;
};

// Removes the text up to the first `separator`, or all of it, and returns it without the separator.
std::string_view TakeUntil(std::string_view& text, char separator);

}  // namespace diplo
