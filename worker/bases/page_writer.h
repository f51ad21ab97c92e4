// Writes the pages of one direction of a new base, under the keys that tables.h describes.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "absl/status/status.h"
#include "common/storage/kv_store.h"
#include "worker/store/base_header.h"
#include "worker/store/column.h"

namespace diplo {

// The files of a load, a merge or a fold. Nothing reaches the store before Ingest.
class StagedFiles {
 public:
  explicit StagedFiles(KvStore& store) : store_(store) {}

  // The keys of each table must ascend.
  absl::Status Put(char table, std::string_view key, std::string_view value);
  // In one durable step.
  absl::Status Ingest();

 private:
  KvStore& store_;
  std::map<char, std::unique_ptr<BulkWriter>> writers_;
};

// After an error it writes nothing more, so callers need to look at `status` only now and then.
class PageWriter {
 public:
  // With version 0 it writes plain pages, and the names in each table must ascend.
  PageWriter(StagedFiles& files, Generation generation, Direction direction, PageVersion version)
      : files_(files), generation_(generation), tables_(TablesOf(direction)), version_(version) {}

  const Tables& tables() const { return tables_; }
  const absl::Status& status() const { return status_; }
  void Fail(const absl::Status& status) { status_.Update(status); }

  // If the source has a page of this name, it must be removed too.
  void Put(const PageName& name, std::string_view bytes);
  // Sets where `piece` is stored.
  void PutPiece(std::string_view bytes, Piece& piece);
  // Leaves a page of the source, which has so many bytes, out of the new base.
  void Remove(const PageName& name, size_t bytes);

  // Completes the header, whose manifest becomes `source` with the pages put and removed, and writes it.
  absl::Status Finish(const Manifest& source, BaseHeader& header);

 private:
  StagedFiles& files_;
  const Generation generation_;
  const Tables tables_;
  const PageVersion version_;
  uint32_t serial_ = 0;
  std::vector<Manifest::Entry> changes_;
  absl::Status status_;
};

}  // namespace diplo
