// Feeds a BulkWriter from a thread of its own, since compressing a page takes longer than making it.
#pragma once

#include <deque>
#include <string>
#include <thread>
#include <utility>

#include "common/base/mutex.h"
#include "common/storage/kv_store.h"

namespace diplo {

// For one calling thread. Destroying it drops what is not yet written.
class BackgroundWriter {
 public:
  // Put blocks while more than `backlog` bytes are queued. `writer` must outlive this.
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
  Mutex mutex_;
  Condition changed_;
  std::deque<std::pair<std::string, std::string>> waiting_
      ABSL_GUARDED_BY(mutex_);  // The first may be being written.
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Status status_ ABSL_GUARDED_BY(mutex_);
  std::thread thread_;
};

}  // namespace diplo
