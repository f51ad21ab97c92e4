#include "tests/harness/manifest.h"

#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "common/rdf/iri.h"
#include "common/rdf/vocabulary.h"

namespace diplo::testing {

std::optional<std::string> OutsideData(std::string_view relative) {
  const char* const folder = std::getenv("DIPLO_TEST_DATA");
  if (folder == nullptr) return std::nullopt;
  const std::filesystem::path path = std::filesystem::path(folder) / relative;
  return std::filesystem::exists(path) ? std::optional(path.string()) : std::nullopt;
}

std::string FileContents(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  EXPECT_TRUE(file.is_open()) << path;
  std::ostringstream contents;
  contents << file.rdbuf();
  return contents.str();
}

std::string PathOfFileIri(std::string_view iri) {
  std::string path;
  for (size_t i = std::string_view("file://").size(); i < iri.size(); i += iri[i] == '%' ? 3 : 1) {
    path +=
        iri[i] == '%' ? static_cast<char>(std::stoi(std::string(iri.substr(i + 1, 2)), nullptr, 16)) : iri[i];
  }
  return path;
}

Resource Resource::OfFile(const std::string& path) {
  const std::string iri = FileIri(path);
  const absl::StatusOr<Rows> quads =
      ParseQuads(FileContents(path), RdfFormatOfFile(path).value_or(RdfFormat::kTurtle), iri);
  EXPECT_TRUE(quads.ok()) << path << ": " << quads.status();
  auto edges = std::make_shared<Edges>();
  for (const Row& quad : quads.value_or(Rows())) (*edges)[quad[0]].emplace_back(quad[1].text, quad[2]);
  return {edges, Term::Iri(iri)};
}

std::vector<Resource> Resource::All(std::string_view space, std::string_view local) const {
  std::vector<Resource> objects;
  const auto found = edges_->find(term_);
  if (found == edges_->end()) return objects;
  for (const auto& [predicate, object] : found->second) {
    if (predicate == std::string(space).append(local)) objects.push_back({edges_, object});
  }
  return objects;
}

Resource Resource::Get(std::string_view space, std::string_view local) const {
  const std::vector<Resource> objects = All(space, local);
  return objects.empty() ? Resource(edges_, {}) : objects[0];
}

std::vector<Resource> Resource::Items() const {
  std::vector<Resource> items;
  for (Resource cell = *this; cell.exists() && cell.text() != kRdfNil;
       cell = cell.Get(kRdfNamespace, "rest")) {
    items.push_back(cell.Get(kRdfNamespace, "first"));
  }
  return items;
}

std::string Resource::Type() const {
  const std::string iri = Get(kRdfNamespace, "type").text();
  return iri.substr(iri.find_last_of("#/") + 1);
}

std::vector<Resource> Resource::Instances(std::string_view local) const {
  std::vector<Resource> instances;
  for (const auto& entry : *edges_) {
    const Resource subject(edges_, entry.first);
    if (subject.Type() == local) instances.push_back(subject);
  }
  return instances;
}

Resource ReadManifest(const std::string& path) {
  const Resource file = Resource::OfFile(path);
  const std::vector<Resource> manifests = file.Instances("Manifest");
  EXPECT_EQ(manifests.size(), 1u) << path;
  return manifests.empty() ? file : manifests[0];
}

std::vector<Resource> ManifestEntries(const Resource& manifest) {
  std::vector<Resource> entries = manifest.Get(kMf, "entries").Items();
  for (const Resource& included : manifest.Get(kMf, "include").Items()) {
    for (const Resource& entry : ManifestEntries(ReadManifest(PathOfFileIri(included.text())))) {
      entries.push_back(entry);
    }
  }
  return entries;
}

}  // namespace diplo::testing
