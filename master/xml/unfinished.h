// The record of a write to the documents that takes several commits, and has not made its last.
//
// A write that is too large for one commit goes in three stages:
//   1. It *stages* its values under their final names, in commits of bounded size. Readers hide them
//      (visible_values.h), and the totals stay as they were.
//   2. One small commit *publishes* it: it changes the totals and this record.
//   3. It *tidies* (tidy.h): values that it has made obsolete go, which readers have hidden since stage 2.
//
// So the record always says which values are hidden. Deleting those is right whatever has happened: it undoes
// a write that failed before stage 2, and completes one that got further.
//
// These named values reach the disk and the standbys, but no backup:
//
//   xp           Unfinished, as varints: kind | end of the staged numbers | the write's number
//   xr BUCKET    a byte for each document of the bucket that the write replaces
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "common/storage/kv_store.h"

namespace diplo::xml {

struct Unfinished {
  // What is hidden. The numbers reach the disk.
  enum class Kind : uint8_t {
    kNewDocuments = 1,       // The documents whose numbers are at or beyond DocumentTotals::next.
    kReplacedDocuments = 2,  // The documents that "xr" lists.
    kIds = 3,                // The LUI index, which is being built or dropped.
    kRestore = 4,            // All values that go into a backup.
  };

  // Absent if no write is unfinished.
  static absl::StatusOr<std::optional<Unfinished>> Read(const KvReader& values);
  std::string Pack() const;

  Kind kind = Kind::kNewDocuments;
  uint64_t staged_end = 0;  // Of kNewDocuments: the number after that of the last one.
  uint64_t write = 0;       // Tells this write from one that another leader has begun since.
};

std::string UnfinishedName();
// What all names of "xr" start with, and the name for one bucket.
std::string ReplacedStart();
std::string ReplacedName(uint64_t bucket);

}  // namespace diplo::xml
