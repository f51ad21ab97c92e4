#include "master/cluster/lineage.h"

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/storage/bytes.h"
#include "common/storage/kv_store.h"
#include "common/storage/store_keys.h"

namespace diplo {
namespace {

constexpr size_t kSessionsKept = 256;
constexpr size_t kNumberBytes = 8;

}  // namespace

absl::StatusOr<Lineage> Lineage::Read(const KvReader& store) {
  ASSIGN_OR_RETURN(const std::optional<std::string> count, store.Find(RecordKey("commits")));
  ASSIGN_OR_RETURN(const std::optional<std::string> record, store.Find(RecordKey("lineage")));
  Lineage lineage;
  lineage.commits_ = count ? GetBigEndian(*count) : 0;
  if (!record) return lineage;
  if (record->size() % (2 * kNumberBytes) != kNumberBytes)
    return store.Damaged("its lineage does not decode");
  const auto number = [&](size_t place) {
    return GetBigEndian(std::string_view(*record).substr(place * kNumberBytes, kNumberBytes));
  };
  lineage.forgiven_before_ = number(0);
  for (size_t place = 1; place < record->size() / kNumberBytes; place += 2)
    lineage.sessions_.push_back({number(place), number(place + 1)});
  return lineage;
}

uint64_t Lineage::Lacking(CommitMark mark) const {
  const auto later = std::ranges::upper_bound(sessions_, mark.session, {}, &Session::id);
  // What follows `shared` was committed here in later sessions, so it is none of the marked commits.
  const uint64_t shared = later != sessions_.end() ? later->commits_before : commits_;
  const uint64_t beyond = mark.commits - std::min(mark.commits, shared);
  const bool is_known = later != sessions_.begin() ? std::prev(later)->id == mark.session
                                                   : mark.session == 0 || sessions_.size() == kSessionsKept;
  return is_known ? beyond : std::max<uint64_t>(beyond, 1);
}

void Lineage::BeginSession(uint64_t now) {
  own_session_ = std::max({now, last().session + 1, forgiven_before_});
}

void Lineage::Forgive(KvBatch& batch) {
  forgiven_before_ = own_session_;
  PutSessions(batch);
}

void Lineage::PutCommits(uint64_t commits, KvBatch& batch) const {
  std::string count;
  PutBigEndian(count, commits);
  batch.Put(RecordKey("commits"), std::move(count));
  if (last().session == own_session_) return;
  Lineage next = *this;
  next.NoteCommits(commits);
  next.PutSessions(batch);
}

void Lineage::NoteCommits(uint64_t commits) {
  if (commits <= commits_) return;
  if (last().session != own_session_) sessions_.push_back({own_session_, commits_});
  if (sessions_.size() > kSessionsKept) sessions_.erase(sessions_.begin());
  commits_ = commits;
}

void Lineage::PutSessions(KvBatch& batch) const {
  std::string record;
  PutBigEndian(record, forgiven_before_);
  for (const Session& session : sessions_) {
    PutBigEndian(record, session.id);
    PutBigEndian(record, session.commits_before);
  }
  batch.Put(RecordKey("lineage"), std::move(record));
}

}  // namespace diplo
