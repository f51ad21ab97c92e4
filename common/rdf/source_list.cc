#include "common/rdf/source_list.h"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>

#include "absl/strings/match.h"
#include "common/rdf/file_stream.h"
#include "common/rdf/iri.h"
#include "common/rdf/text_decoder.h"
#include "common/storage/status_macros.h"

namespace diplo {
namespace {

namespace fs = std::filesystem;

constexpr size_t kMaxArchiveDepth = 4;

bool IsHidden(const fs::path& path) {
  return std::any_of(path.begin(), path.end(), [](const fs::path& part) {
    return (part.native().starts_with('.') && part != "." && part != "..") || part == "__MACOSX";
  });
}

// `start` is as it was saved, which may be in an encoding that only its declaration gives.
bool MayBeXml(const std::string& name, std::string_view start, std::string_view text) {
  const size_t first = text.find_first_not_of(" \t\r\n");
  const bool is_other_rdf = RdfFormatOfFile(name).value_or(RdfFormat::kRdfXml) != RdfFormat::kRdfXml;
  return !is_other_rdf && (start.starts_with("<?xml") || (first != text.npos && text[first] == '<'));
}

absl::Status CannotRead(const std::string& path, std::error_code error) {
  return absl::NotFoundError(fmt::format("cannot read {}: {}", path, error.message()));
}

}  // namespace

absl::StatusOr<std::unique_ptr<SourceList>> SourceList::Open(const std::vector<std::string>& paths,
                                                             SourceOptions options) {
  std::unique_ptr<SourceList> list(new SourceList(std::move(options)));
  for (const std::string& path : paths) RETURN_IF_ERROR(list->AddPath(path));
  return list;
}

absl::Status SourceList::AddPath(const std::string& path) {
  if (options_.urls != nullptr && IsUrl(path)) {
    ASSIGN_OR_RETURN(const std::vector<UrlOpener::File> files, options_.urls->List(path));
    for (const UrlOpener::File& file : files) {
      if (!file.named_by_user && IsHidden(fs::path(file.name).filename())) continue;
      total_bytes_ = total_bytes_ && file.bytes ? std::optional(*total_bytes_ + *file.bytes) : std::nullopt;
      files_.push_back({file.name, file.iri, file.named_by_user, true});
    }
    return absl::OkStatus();
  }
  struct stat info{};
  const bool is_stdin = path == "-";
  if (is_stdin ? fstat(STDIN_FILENO, &info) != 0
               : stat(path.c_str(), &info) != 0 || access(path.c_str(), R_OK) != 0) {
    return CannotRead(SourceName(path), {errno, std::generic_category()});
  }
  if (S_ISDIR(info.st_mode) && !is_stdin) return AddFolder(path);
  if (absl::EndsWithIgnoreCase(path, ".jsonld") && !options_.format) {
    return absl::UnimplementedError(fmt::format("cannot read {}: JSON-LD is not supported", path));
  }
  if (!S_ISREG(info.st_mode)) total_bytes_.reset();
  if (total_bytes_) *total_bytes_ += info.st_size;
  files_.push_back({path, is_stdin ? "" : FileIri(path), true});
  return absl::OkStatus();
}

absl::Status SourceList::AddFolder(const std::string& path) {
  std::vector<std::string> found;
  std::error_code error;
  // The system's limit on links in one path ends a cycle of them.
  for (fs::recursive_directory_iterator entry(path, fs::directory_options::follow_directory_symlink, error),
       end;
       !error && entry != end; entry.increment(error)) {
    if (IsHidden(entry->path().filename())) {
      entry.disable_recursion_pending();
    } else if (entry->is_regular_file(error)) {
      found.push_back(entry->path());
      if (total_bytes_) *total_bytes_ += entry->file_size(error);
    }
    if (error) return CannotRead(entry->path(), error);
  }
  if (error) return CannotRead(path, error);
  if (found.empty()) return absl::NotFoundError(fmt::format("the folder {} holds no files", path));
  std::sort(found.begin(), found.end());
  for (const std::string& file : found) files_.push_back({file, FileIri(file)});
  return absl::OkStatus();
}

absl::StatusOr<std::optional<Document>> SourceList::Next() {
  std::optional<Document> document;
  while (!document && (!archives_.empty() || next_file_ < files_.size())) {
    if (archives_.empty()) {
      Origin origin = files_[next_file_++];
      ASSIGN_OR_RETURN(std::unique_ptr<ByteSource> bytes, origin.is_url
                                                              ? options_.urls->Open(origin.name, bytes_read_)
                                                              : OpenFile(origin.name, &bytes_read_));
      origin.name = SourceName(origin.name);
      ASSIGN_OR_RETURN(document, Examine(origin, std::move(bytes)));
      continue;
    }
    const Origin& outer = archives_.back().origin;
    ASSIGN_OR_RETURN(std::optional<Archive::Entry> entry, archives_.back().archive->Next());
    if (!entry) {
      archives_.pop_back();
    } else if (!IsHidden(entry->path)) {
      const std::string path = fs::path(entry->path).lexically_normal();
      const Origin origin{outer.name + "/" + path,
                          outer.iri.empty() ? "" : outer.iri + "/" + PercentEncode(path, "/")};
      ASSIGN_OR_RETURN(document, Examine(origin, std::move(entry->bytes)));
    }
  }
  return document;
}

absl::StatusOr<std::optional<Document>> SourceList::Examine(const Origin& origin,
                                                            std::unique_ptr<ByteSource> bytes) {
  UnpackBudget budget = archives_.empty() ? nullptr : archives_.back().budget;
  ASSIGN_OR_RETURN(std::unique_ptr<PeekSource> content, Decompress(std::move(bytes), origin.name, budget));
  ASSIGN_OR_RETURN(const bool is_archive, Archive::IsArchive(*content));
  if (is_archive) {
    if (archives_.size() == kMaxArchiveDepth) {
      return absl::InvalidArgumentError(
          fmt::format("{}: archives are nested more than {} deep", origin.name, kMaxArchiveDepth));
    }
    ASSIGN_OR_RETURN(std::unique_ptr<Archive> archive,
                     Archive::Open(std::move(content), origin.name, budget));
    archives_.push_back({origin, std::move(archive), budget});
    return std::nullopt;
  }
  const std::optional<RdfFormat> by_name = RdfFormatOfFile(origin.name);
  if ((options_.xml ? !absl::EndsWithIgnoreCase(origin.name, ".xml") : !by_name) && !origin.named_by_user) {
    ASSIGN_OR_RETURN(const std::string_view start, content->Peek(kGuessBytes));
    // A file that cannot be decoded leaves the text empty, and so is no RDF.
    ByteBuffer text;
    FillBuffer(*DecodeText(std::make_unique<StringSource>(start), ""), kGuessBytes / 4, text).IgnoreError();
    if (options_.xml ? !MayBeXml(origin.name, start, text.view()) : !LooksLikeRdf(text.view())) {
      if (options_.on_skip) options_.on_skip(origin.name);
      return std::nullopt;
    }
  }
  return Document{.name = origin.name,
                  .bytes = std::move(content),
                  .format = options_.format ? options_.format : by_name,
                  .base = options_.base.empty() ? origin.iri : options_.base,
                  .graph = options_.graph_per_file ? origin.iri : options_.graph};
}

}  // namespace diplo
