// Sends the leader's writes to the standbys, and keeps the list of those that are in sync.
#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "common/storage/page_transfer.h"
#include "master/cluster/master_status.h"
#include "master/commit/single_writer.h"
#include "master/failover/feed.h"

namespace diplo {

// Whether a write failed because its master ceased to lead. It may or may not have happened.
bool IsDeposed(const absl::Status& status);
absl::Status DeposedError();

// A write returns once each standby that etcd may list as in sync has it on disk. One that is too slow is
// first struck from the list, which only the leader can do: so no master that lacks an acknowledged write
// takes over, whatever the clocks say. If a write fails, the tenure ends. Thread-safe.
class Standbys {
 public:
  Standbys(const MasterParts& parts, Tenure& tenure);

  absl::Status Write(const KvBatch& batch);
  // Returns once the standbys that are in sync have the pages of a new generation, or have fallen silent.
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
    uint64_t since = 0;  // Writes after this one wait for it.
    bool recorded = false;
  };

  absl::Status Attach(const std::shared_ptr<Feed>& feed);
  bool Lacks(const std::string& id, uint64_t number) const;
  bool MayYetStore(uint64_t number) const;
  absl::Status StrikeOff(uint64_t number);
  void Admit();

  const MasterParts& parts_;
  Tenure& tenure_;
  const std::chrono::milliseconds patience_;
  std::atomic<bool> closed_{false};

  // Taken in this order.
  std::mutex list_mutex_;     // Held while the list in etcd changes.
  std::mutex order_mutex_;    // Held while a batch is numbered and written here.
  mutable std::mutex mutex_;  // Guards all below.
  std::condition_variable progress_;
  uint64_t number_ = 1;                                 // Of the last batch.
  uint64_t number_before_ = 1;                          // The same, a round of Admit ago.
  std::map<std::string, std::shared_ptr<Feed>> feeds_;  // By id.
  std::map<std::string, Listed> listed_;
  Repeater admitter_;
};

}  // namespace diplo
