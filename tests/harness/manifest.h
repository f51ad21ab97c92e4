// The W3C's test manifests, and other data from outside the repository.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tests/harness/quads.h"

namespace diplo::testing {

// The path of `relative` under the folder in DIPLO_TEST_DATA; absent if either is missing.
std::optional<std::string> OutsideData(std::string_view relative);

// Declares `path`, or skips the test.
#define DIPLO_OUTSIDE_DATA_OR_SKIP(path, relative)                               \
  const std::string path = ::diplo::testing::OutsideData(relative).value_or(""); \
  if (path.empty()) GTEST_SKIP() << "set DIPLO_TEST_DATA to a folder that holds " << (relative)

// Fails the test if the file cannot be read.
std::string FileContents(const std::string& path);

// The inverse of FileIri.
std::string PathOfFileIri(std::string_view iri);

inline constexpr std::string_view kMf = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#";
inline constexpr std::string_view kQt = "http://www.w3.org/2001/sw/DataAccess/tests/test-query#";

// A term of a graph, from which its edges can be followed. A predicate is a namespace and a local name.
class Resource {
 public:
  // The file's own IRI, in the graph that the file holds. That IRI is also the base.
  static Resource OfFile(const std::string& path);

  const Term& term() const { return term_; }
  const std::string& text() const { return term_.text; }
  bool exists() const { return term_.kind != TermKind::kNone; }

  std::vector<Resource> All(std::string_view space, std::string_view local) const;
  // The object of that predicate. If there is none, exists() is false for the result.
  Resource Get(std::string_view space, std::string_view local) const;
  // The items of the collection that starts here.
  std::vector<Resource> Items() const;
  // The local name of the rdf:type.
  std::string Type() const;
  // Every subject in the same graph whose Type is `local`.
  std::vector<Resource> Instances(std::string_view local) const;

 private:
  using Edges = std::map<Term, std::vector<std::pair<std::string, Term>>>;

  Resource(std::shared_ptr<const Edges> edges, Term term)
      : edges_(std::move(edges)), term_(std::move(term)) {}

  std::shared_ptr<const Edges> edges_;
  Term term_;
};

// The mf:Manifest in a file.
Resource ReadManifest(const std::string& path);

// The tests that mf:entries lists, here and in every manifest that mf:include leads to.
std::vector<Resource> ManifestEntries(const Resource& manifest);

}  // namespace diplo::testing
