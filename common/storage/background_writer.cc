#include "common/storage/background_writer.h"

namespace diplo {

BackgroundWriter::BackgroundWriter(BulkWriter& writer, size_t backlog)
    : writer_(writer), backlog_(backlog), thread_([this] { Serve(); }) {}

BackgroundWriter::~BackgroundWriter() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

absl::Status BackgroundWriter::Put(std::string key, std::string value) {
  MutexLock lock(mutex_);
  changed_.wait(lock,
                [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return bytes_ <= backlog_ || !status_.ok(); });
  if (!status_.ok()) return status_;
  bytes_ += key.size() + value.size();
  waiting_.emplace_back(std::move(key), std::move(value));
  changed_.notify_all();
  return absl::OkStatus();
}

absl::Status BackgroundWriter::Drain() {
  MutexLock lock(mutex_);
  changed_.wait(lock,
                [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return waiting_.empty() || !status_.ok(); });
  return status_;
}

void BackgroundWriter::Serve() {
  MutexLock lock(mutex_);
  while (status_.ok()) {
    changed_.wait(lock,
                  [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return stopping_ || !waiting_.empty(); });
    if (stopping_) return;
    const auto& [key, value] = waiting_.front();  // A deque does not move it when it grows.
    lock.unlock();
    const absl::Status status = writer_.Put(key, value);
    lock.lock();
    status_ = status;
    bytes_ -= key.size() + value.size();
    waiting_.pop_front();
    changed_.notify_all();
  }
}

}  // namespace diplo
