#include "common/rdf/read/source_list.h"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>

#include "absl/strings/match.h"
#include "common/base/status_macros.h"
#include "common/io/file_stream.h"
#include "common/io/percent_encoding.h"
#include "common/io/text_decoder.h"
#include "common/rdf/iri.h"
#include "common/rdf/read/foreign_format.h"
#include "common/rdf/read/lexer.h"

namespace diplo {
namespace {

namespace fs = std::filesystem;

constexpr size_t kMaxArchiveDepth = 4;

// As UTF-8, up to where it cannot be decoded. The reader reports that fault, if the file is read.
std::string DecodedStart(std::string_view start) {
  constexpr size_t kFewBytes = 256;
  for (const std::string_view part : {start.substr(0, kGuessBytes), start.substr(0, kFewBytes)}) {
    ByteBuffer text;
    const bool whole =
        FillBuffer(*DecodeText(std::make_unique<StringSource>(part), ""), kGuessBytes, text).ok();
    if (whole || text.size() > 0) return std::string(text.view());
  }
  return "";
}

// Whether a file in a folder or an archive is to be read, although its name gives no format.
bool MayBeRdf(std::string_view extension, std::string_view text) {
  // These name RDF, but none of its syntaxes.
  if (extension == "owl" || extension == "rdfs") return true;
  if (ForeignFormatOfContent(text)) return false;
  if (LooksLikeRdf(text)) return true;
  // A long preamble of comments hides what follows it.
  Lexer lexer(Lexer::Dialect::kTurtle);
  lexer.Start(text);
  return text.size() >= kGuessBytes && lexer.Is(TokenKind::kEnd);
}

// For a file that was not recognized as an archive. An empty tar file is all zeros.
absl::Status CheckIsNoArchive(const std::string& name, std::string_view start) {
  const std::string extension = ExtensionOfFile(name);
  const bool named_so = extension == "zip" || extension == "tar" || extension == "tgz";
  if (!named_so || (!start.empty() && start.find_first_not_of('\0') == start.npos)) return absl::OkStatus();
  return absl::InvalidArgumentError(fmt::format("{} is damaged: it does not start as an archive does", name));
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

bool IsHiddenPath(std::string_view path) {
  const fs::path parts(path);
  return std::any_of(parts.begin(), parts.end(), [](const fs::path& part) {
    return (part.native().starts_with('.') && part != "." && part != "..") || part == "__MACOSX";
  });
}

std::unique_ptr<SourceList> SourceList::OfDownload(const std::string& url, std::unique_ptr<ByteSource> bytes,
                                                   std::optional<RdfFormat> declared, SourceOptions options) {
  std::unique_ptr<SourceList> list(new SourceList(std::move(options)));
  list->files_.push_back({.name = url, .iri = url, .named_by_user = true, .declared = declared});
  list->download_ = std::move(bytes);
  list->total_bytes_.reset();
  return list;
}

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
  // Early, so that no database is created for it.
  if (ExtensionOfFile(path) == "jsonld" && !options_.format)
    return ForeignFormatOfExtension("jsonld")->Refusal(path);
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
    if (IsHiddenPath(entry->path().filename().native())) {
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
      std::unique_ptr<ByteSource> bytes =
          origin.is_url ? options_.urls->Open(origin.name, bytes_read_) : std::move(download_);
      if (bytes == nullptr) {
        ASSIGN_OR_RETURN(bytes, OpenFile(origin.name, &bytes_read_));
      }
      origin.name = SourceName(origin.name);
      ASSIGN_OR_RETURN(document, Examine(origin, std::move(bytes)));
      continue;
    }
    const Origin& outer = archives_.back().origin;
    ASSIGN_OR_RETURN(std::optional<Archive::Entry> entry, archives_.back().archive->Next());
    if (!entry) {
      archives_.pop_back();
    } else if (!IsHiddenPath(entry->path)) {
      const std::string path = fs::path(entry->path).lexically_normal();
      const Origin origin{outer.name + "/" + path,
                          outer.iri.empty() ? "" : outer.iri + "/" + PercentEncode(path, "/")};
      if (entry->bytes == nullptr) {
        RETURN_IF_ERROR(SkipLink(origin.name));
        continue;
      }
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
  return ExamineFile(origin, std::move(content));
}

absl::StatusOr<std::optional<Document>> SourceList::ExamineFile(const Origin& origin,
                                                                std::unique_ptr<PeekSource> content) {
  ASSIGN_OR_RETURN(const std::string_view start, content->Peek(kGuessBytes));
  const std::string text = DecodedStart(start);
  const std::string extension = ExtensionOfFile(origin.name);
  std::optional<RdfFormat> format = origin.declared ? origin.declared : RdfFormatOfFile(origin.name);
  const bool is_wanted = options_.xml ? extension == "xml" || MayBeXml(origin.name, start, text)
                                      : format || MayBeRdf(extension, text);
  if (!is_wanted && !(origin.named_by_user && options_.format)) {
    std::optional<ForeignFormat> foreign = ForeignFormatOfExtension(extension);
    if (!foreign) foreign = ForeignFormatOfContent(text);
    if (foreign && (foreign->kind == ForeignFormat::Kind::kPacking ||
                    (foreign->kind == ForeignFormat::Kind::kRdf && !options_.xml)))
      return foreign->Refusal(origin.name);
    RETURN_IF_ERROR(CheckIsNoArchive(origin.name, start));
  }
  if (!is_wanted && !origin.named_by_user) {
    Skip(origin.name, options_.xml ? "it is not XML" : "it is not RDF");
    return std::nullopt;
  }
  if (options_.format) {
    format = options_.format;
  } else if (const std::optional<RdfFormat> shown =
                 format ? FormatAgainstLabel(*format, text) : std::nullopt) {
    format = shown;
    Warn(fmt::format("{} is read as {}, which its name does not say.", origin.name,
                     shown == RdfFormat::kTrig ? "Turtle or TriG" : TitleOf(*shown)));
  }
  // An empty file is valid RDF, but is more often what a failed export has left.
  if (start.empty() && !options_.xml) Warn(fmt::format("{} is empty.", origin.name));
  return Document{.name = origin.name,
                  .bytes = std::move(content),
                  .format = format,
                  .base = options_.base.empty() ? origin.iri : options_.base,
                  .graph = options_.graph_per_file ? origin.iri : options_.graph};
}

// An archive is read once from start to end, so a link cannot be followed. As a rule its target is another
// entry, and nothing is lost, unless each file is stored under its own name.
absl::Status SourceList::SkipLink(const std::string& name) const {
  const bool is_missed =
      options_.xml ? ExtensionOfFile(name) == "xml" : options_.graph_per_file && RdfFormatOfFile(name);
  if (is_missed)
    return absl::InvalidArgumentError(
        fmt::format("cannot read {}: it is a link; unpack the archive first", name));
  Skip(name, "it is a link");
  return absl::OkStatus();
}

void SourceList::Warn(std::string_view sentence) const {
  if (options_.on_warning) options_.on_warning(sentence);
}

void SourceList::Skip(const std::string& name, std::string_view cause) const {
  if (options_.on_skip) options_.on_skip(name, cause);
}

}  // namespace diplo
