// Sends the leader's writes to the standbys, and keeps the list of those that are in sync.
//
// How a cluster survives the loss of its leader:
// 1. etcd holds a lease for the leader, and the list of masters that have every acknowledged write
// (election.h).
// 2. A standby connects to the leader, and gets an image of its store, then each batch that it writes (feed.h
// on
//    the leader, following.h and log_follower.h on the standby). Once it keeps up, the leader adds it to the
//    list.
// 3. The leader acknowledges a write once every listed standby has it on disk. It first strikes one that is
// too
//    slow from the list, which etcd allows only while it holds the lease.
// 4. When the lease ends, a listed master takes over with a higher epoch. Workers then refuse changes from
// lower
//    epochs, so a former leader that is still running can do no harm.
#pragma once

#include <map>
#include <memory>

#include "common/base/mutex.h"
#include "common/storage/page_transfer.h"
#include "master/cluster/master_status.h"
#include "master/commit/single_writer.h"
#include "master/failover/feed.h"

namespace diplo {

// Whether a write failed because its master ceased to lead. It may or may not have happened.
bool IsDeposed(const absl::Status& status);
absl::Status DeposedError();

// No clock is trusted for step 3. If a write fails, this master's tenure as the leader ends. Thread-safe.
class Standbys {
 public:
  Standbys(const MasterParts& parts, Tenure& tenure);

  absl::Status Write(const KvBatch& batch);
  // Returns once the standbys that are in sync have the pages of a new generation or segment, or have fallen
  // silent.
  void Share(Generation generation);

  // Serves one standby until it leaves.
  void Serve(StandbyLink& link, const SingleWriter& writer);
  absl::Status Export(Generation generation, ParcelVisitor visit) const;

  // No write touches the store once this has returned.
  void Close();
  bool closed() const { return closed_; }

  std::vector<MasterStatus> Describe(uint64_t version) const;
  bool WantSearch() const;

 private:
  struct Listed {
    MasterName name;
    uint64_t since = 0;     // The number of the last batch that did not wait for this standby.
    bool recorded = false;  // Whether etcd is known to list it.
  };

  absl::Status Attach(const std::shared_ptr<Feed>& feed);
  bool Lacks(const std::string& id, uint64_t number) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool MayYetStore(uint64_t number) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status StrikeOff(uint64_t number);
  void Admit();

  const MasterParts& parts_;
  Tenure& tenure_;
  const std::chrono::milliseconds patience_;
  std::atomic<bool> closed_{false};

  // Taken in this order.
  Mutex list_mutex_;   // Held while the list in etcd changes.
  Mutex order_mutex_;  // Held while a batch is numbered and written here.
  mutable Mutex mutex_;
  Condition progress_;
  uint64_t number_ ABSL_GUARDED_BY(mutex_) = 1;         // Of the last batch.
  uint64_t number_before_ ABSL_GUARDED_BY(mutex_) = 1;  // The same, a round of Admit ago.
  std::map<std::string, std::shared_ptr<Feed>> feeds_ ABSL_GUARDED_BY(mutex_);  // By id.
  std::map<std::string, Listed> listed_ ABSL_GUARDED_BY(mutex_);
  Repeater admitter_;
};

}  // namespace diplo
