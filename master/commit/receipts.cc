#include "master/commit/receipts.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/storage/bytes.h"
#include "common/storage/records.h"
#include "proto/master.pb.h"

namespace diplo {

absl::Status Receipts::Read() {
  const MutexLock lock(mutex_);
  order_.clear();
  RETURN_IF_ERROR(store_.ForEach(RecordKey("receipt"), [&](std::string_view, std::string_view bytes) {
    mutex_.AssumeHeld();
    disk::Receipt record;
    if (!DecodeRecord(bytes, record)) return store_.Damaged("a receipt does not decode");
    entries_[record.id()] = {
        record.number(),
        record.fingerprint(),
        {record.version(), record.total(), {{record.result().begin(), record.result().end()}}}};
    order_.emplace_back(record.number(), record.id());
    next_ = std::max(next_, record.number() + 1);
    return absl::OkStatus();
  }));
  std::sort(order_.begin(), order_.end());
  read_ = true;
  return absl::OkStatus();
}

absl::StatusOr<std::optional<WriteOutcome>> Receipts::Find(const WriteId& write) {
  if (!read_) RETURN_IF_ERROR(Read());
  MutexLock lock(mutex_);
  const auto found = entries_.find(std::string(write.id));
  if (found == entries_.end()) return std::nullopt;
  const Entry entry = found->second;
  lock.unlock();
  if (entry.pending != nullptr && !log_.Await(entry.pending).ok()) return std::nullopt;
  if (entry.fingerprint == write.fingerprint) return entry.outcome;
  if (entry.fingerprint != 0) return ReusedIdError(write.id);
  // Storage format 1 has no fingerprint of a load, a document or a job.
  return absl::InvalidArgumentError(fmt::format(
      "a write with the id '{}' has committed, but under an earlier release, which kept too little "
      "to tell whether this is the same one; it was not carried out",
      write.id));
}

absl::StatusOr<KvBatch::Change> Receipts::Record(const WriteId& write, const WriteOutcome& outcome) const {
  disk::Receipt record;
  record.set_number(next_);
  record.set_id(std::string(write.id));
  record.set_fingerprint(write.fingerprint);
  record.set_version(outcome.version);
  record.set_total(outcome.total);
  record.mutable_result()->Add(outcome.result.numbers.begin(), outcome.result.numbers.end());
  std::string key = RecordKey("receipt");
  PutBigEndian(key, next_ % kReceipts);
  ASSIGN_OR_RETURN(std::string bytes, EncodeRecord(record, "a receipt"));
  return KvBatch::Change{std::move(key), std::move(bytes)};
}

void Receipts::Add(const WriteId& write, WriteOutcome outcome, CommitLog::Ticket ticket) {
  const MutexLock lock(mutex_);
  entries_[std::string(write.id)] = {next_, write.fingerprint, std::move(outcome), std::move(ticket)};
  order_.emplace_back(next_++, write.id);
  for (; order_.size() > kReceipts; order_.pop_front()) {
    const auto oldest = entries_.find(order_.front().second);
    if (oldest != entries_.end() && oldest->second.number == order_.front().first) entries_.erase(oldest);
  }
}

void Receipts::Settle(const WriteId& write, const CommitLog::Ticket& ticket, bool committed) {
  const MutexLock lock(mutex_);
  const auto found = entries_.find(std::string(write.id));
  if (found == entries_.end() || found->second.pending != ticket) return;
  found->second.pending = nullptr;
  if (!committed) entries_.erase(found);
}

}  // namespace diplo
