// The file system as a store's RocksDB sees it. For rocks_handle.cc alone.
#pragma once

#include <rocksdb/env.h>

#include <memory>
#include <set>
#include <string>

#include "common/storage/sync_ledger.h"

namespace diplo {

// Passes all I/O on to `base`, and tells `ledger` about manifests and logs. Both must outlive it.
std::unique_ptr<rocksdb::Env> MakeStoreEnv(rocksdb::Env* base, SyncLedger& ledger);

// When an ingestion fails, RocksDB 7.8 deletes its files, although their record may have reached the
// manifest; the store would then never open again. While this object lives, the files that its thread moves
// into a store cannot be deleted. If no record names them, the next opening deletes them.
class KeepIngestedFiles {
 public:
  KeepIngestedFiles();
  ~KeepIngestedFiles();
  KeepIngestedFiles(const KeepIngestedFiles&) = delete;
  KeepIngestedFiles& operator=(const KeepIngestedFiles&) = delete;

 private:
  std::set<std::string> paths_;
};

}  // namespace diplo
