// Feeds a BulkWriter from a thread of its own, since compressing a page takes longer than making it.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <string>
#include <thread>
#include <utility>

#include "common/storage/kv_store.h"

namespace diplo {

// For one caller. Its death drops what is not yet written.
class BackgroundWriter {
 public:
  // Put waits while more than `backlog` bytes do. `writer` must outlive this.
  BackgroundWriter(BulkWriter& writer, size_t backlog);
  ~BackgroundWriter();

  // Both give the first error of the writer, which may be that of an earlier Put.
  absl::Status Put(std::string key, std::string value);
  // Returns once the writer has had everything.
  absl::Status Drain();

 private:
  void Serve();

  BulkWriter& writer_;
  const size_t backlog_;
  std::mutex mutex_;  // Guards all below.
  std::condition_variable changed_;
  std::deque<std::pair<std::string, std::string>> waiting_;  // The first may be being written.
  size_t bytes_ = 0;
  bool stopping_ = false;
  absl::Status status_;
  std::thread thread_;
};

}  // namespace diplo
