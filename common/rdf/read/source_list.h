// The documents in some files, folders and archives.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/io/archive.h"
#include "common/rdf/read/reader.h"

namespace diplo {

// Files that are named by URLs. Used by one thread at a time.
class UrlOpener {
 public:
  struct File {
    std::string name;  // For Open, and for messages.
    std::string iri;
    std::optional<uint64_t> bytes;
    bool named_by_user = true;
  };

  virtual ~UrlOpener() = default;

  // The file, or those under a prefix.
  virtual absl::StatusOr<std::vector<File>> List(const std::string& url) = 0;
  // In the order in which they were listed. `bytes_read` grows with each read.
  virtual std::unique_ptr<ByteSource> Open(const std::string& name, std::atomic<uint64_t>& bytes_read) = 0;
};

inline bool IsUrl(std::string_view path) {
  return path.starts_with("http://") || path.starts_with("https://") || path.starts_with("s3://");
}

// Whether any part of a relative path is one that a load of a folder leaves out.
bool IsHiddenPath(std::string_view path);

struct SourceOptions {
  std::optional<RdfFormat> format;  // If absent, each file's name decides, or else its content.
  std::string base;                 // If empty, each file's own IRI.
  std::string graph;                // As in Document.
  bool graph_per_file = false;      // Use each file's own IRI as `graph`.
  // Told of each link in an archive, and of each file in a folder or an archive that is RDF neither by its
  // name nor by its content. `cause` is a clause such as "it is not RDF".
  std::function<void(const std::string& name, std::string_view cause)> on_skip;
  // Told a sentence about each file that is read, but is empty or has the name of another syntax.
  std::function<void(std::string_view sentence)> on_warning;
  UrlOpener* urls = nullptr;  // If set, it opens the paths that are URLs, and must outlive the list.
  bool xml = false;           // Whether XML documents of any kind are wanted, in place of RDF.
};

// Folders are read with their subfolders, in the order of names. Hidden files in them are left out. A
// file that holds RDF, or may hold it, in a format that Diplo does not read is an error.
class SourceList {
 public:
  // A path is a file, a folder or "-". Fails if one is missing.
  static absl::StatusOr<std::unique_ptr<SourceList>> Open(const std::vector<std::string>& paths,
                                                          SourceOptions options);

  // One download, which may be compressed or an archive. `declared` is the format that its server gave.
  static std::unique_ptr<SourceList> OfDownload(const std::string& url, std::unique_ptr<ByteSource> bytes,
                                                std::optional<RdfFormat> declared, SourceOptions options);

  // The next document, or nothing at the end, as a DocumentStream gives them.
  absl::StatusOr<std::optional<Document>> Next();

  // Both count bytes as they are on disk, and are thread-safe. The total is unknown if a source is a pipe
  // or on a web server.
  std::optional<uint64_t> total_bytes() const { return total_bytes_; }
  uint64_t bytes_read() const { return bytes_read_; }

 private:
  struct Origin {
    std::string name;
    std::string iri;
    bool named_by_user = false;
    bool is_url = false;
    std::optional<RdfFormat> declared;  // The server's word, which overrides the format that the name gives.
  };
  struct OpenArchive {
    Origin origin;
    std::unique_ptr<Archive> archive;
    UnpackBudget budget;
  };

  explicit SourceList(SourceOptions options) : options_(std::move(options)) {}

  absl::Status AddPath(const std::string& path);
  absl::Status AddFolder(const std::string& path);
  // Gives nothing for a file that is skipped, or for an archive, which is opened instead.
  absl::StatusOr<std::optional<Document>> Examine(const Origin& origin, std::unique_ptr<ByteSource> bytes);
  absl::StatusOr<std::optional<Document>> ExamineFile(const Origin& origin,
                                                      std::unique_ptr<PeekSource> content);
  absl::Status SkipLink(const std::string& name) const;
  void Skip(const std::string& name, std::string_view cause) const;
  void Warn(std::string_view sentence) const;

  const SourceOptions options_;
  std::unique_ptr<ByteSource> download_;  // The bytes of the only file, after OfDownload.
  std::vector<Origin> files_;
  size_t next_file_ = 0;
  std::vector<OpenArchive> archives_;  // Each lies within the one before it.
  std::optional<uint64_t> total_bytes_ = 0;
  std::atomic<uint64_t> bytes_read_{0};
};

}  // namespace diplo
