// The rows of a subquery on their way to whoever asked. Include it from .cc files only.
#pragma once

#include <grpcpp/grpcpp.h>

#include <chrono>
#include <deque>

#include "common/base/mutex.h"
#include "common/base/usage.h"
#include "common/exec/profile.h"
#include "common/exec/sink.h"
#include "common/shard/wire_counts.h"
#include "common/shard/wire_format.h"
#include "proto/worker.pb.h"

namespace diplo {

// Packs each thread's batches, and sends them in messages of a good size. A small answer is one write.
class RowSender final : public SinkFactory {
 public:
  // `profile` may be null.
  RowSender(grpc::ServerWriter<wire::Rows>& writer, const VarList& columns, const Profile* profile)
      : writer_(writer), columns_(columns), profile_(profile) {}

  Sink& NewSink() override {
    MutexLock lock(mutex_);
    return sinks_.emplace_back(*this);
  }

  void SendRest(const Usage& usage) {
    const MutexLock lock(mutex_);
    AddProgress();
    rows_.set_cpu_nanos(usage.cpu_nanos);
    rows_.set_bytes_read(usage.bytes_read);
    writer_.WriteLast(rows_, {});
  }

 private:
  static constexpr size_t kMessageBytes = size_t{32} << 10;
  using Clock = std::chrono::steady_clock;

  struct Packer final : Sink {
    explicit Packer(RowSender& sender) : sender(sender) {}
    bool Push(const Batch& batch) override {
      std::string bytes;
      PackBatch(batch, sender.columns_, bytes);
      return sender.Add(std::move(bytes));
    }
    RowSender& sender;
  };

  void AddProgress() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (profile_ == nullptr) return;
    busy_ += Clock::now() - resumed_;
    const std::vector<uint64_t> counts = PackCounts(profile_->counts());
    rows_.mutable_progress()->mutable_counts()->Add(counts.begin(), counts.end());
    rows_.mutable_progress()->set_busy_nanos(busy_.count());
  }

  bool Add(std::string batch) {
    MutexLock lock(mutex_);
    bytes_ += batch.size();
    rows_.add_batches(std::move(batch));
    if (bytes_ < kMessageBytes && rows_.batches_size() < 64) return true;
    AddProgress();
    const bool sent = writer_.Write(rows_);
    resumed_ = Clock::now();
    rows_.Clear();
    bytes_ = 0;
    return sent;
  }

  grpc::ServerWriter<wire::Rows>& writer_;
  const VarList& columns_;
  const Profile* const profile_;
  Mutex mutex_;  // Also held while `writer_` is used.
  std::deque<Packer> sinks_ ABSL_GUARDED_BY(mutex_);
  wire::Rows rows_ ABSL_GUARDED_BY(mutex_);
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  Clock::time_point resumed_ ABSL_GUARDED_BY(mutex_) = Clock::now();
  std::chrono::nanoseconds busy_ ABSL_GUARDED_BY(mutex_){0};
};

}  // namespace diplo
