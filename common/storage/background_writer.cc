#include "common/storage/background_writer.h"

namespace diplo {

BackgroundWriter::BackgroundWriter(BulkWriter& writer, size_t backlog)
    : writer_(writer), backlog_(backlog), thread_([this] { Serve(); }) {}

BackgroundWriter::~BackgroundWriter() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

absl::Status BackgroundWriter::Put(std::string key, std::string value) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return bytes_ <= backlog_ || !status_.ok(); });
  if (!status_.ok()) return status_;
  bytes_ += key.size() + value.size();
  waiting_.emplace_back(std::move(key), std::move(value));
  changed_.notify_all();
  return absl::OkStatus();
}

absl::Status BackgroundWriter::Drain() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return waiting_.empty() || !status_.ok(); });
  return status_;
}

void BackgroundWriter::Serve() {
  std::unique_lock lock(mutex_);
  while (status_.ok()) {
    changed_.wait(lock, [&] { return stopping_ || !waiting_.empty(); });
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
