// Quads in memory, for tests.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "common/rdf/format.h"
#include "common/rdf/quad_sink.h"
#include "common/rdf/read/reader.h"

namespace diplo::testing {

// A quad is a row of subject, predicate, object and graph.
using Row = std::vector<Term>;
using Rows = std::vector<Row>;

class QuadCollector final : public QuadSink {
 public:
  absl::Status Add(const QuadView& quad) override {
    quads.push_back(
        {Term::Of(quad.subject), Term::Of(quad.predicate), Term::Of(quad.object), Term::Of(quad.graph)});
    return absl::OkStatus();
  }

  Rows quads;
};

// In the order of the text, with repeats.
absl::StatusOr<Rows> ParseQuads(std::string_view text, RdfFormat format, std::string_view base = "",
                                const ReadOptions& options = {});

// Sorted, without repeats.
Rows Distinct(Rows rows);

// Whether the two are the same multiset of rows under some one-to-one renaming of blank nodes.
bool Isomorphic(const Rows& left, const Rows& right);

// One line for each row, for messages.
std::string Show(const Rows& rows);

}  // namespace diplo::testing
