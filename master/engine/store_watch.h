// Looks after the master's store once a second, so that its trouble is logged and ends without a write.
#pragma once

#include "common/base/repeater.h"
#include "common/storage/kv_store.h"

namespace diplo {

class StoreWatch {
 public:
  // `store` must outlive it.
  explicit StoreWatch(KvStore& store);

 private:
  void Look();

  KvStore& store_;
  bool failing_ = false;
  Repeater repeater_;
};

}  // namespace diplo
