// Lets the writes of one master to the documents take turns, and tidies after them.
#pragma once

#include "absl/functional/function_ref.h"
#include "common/base/mutex.h"
#include "common/base/repeater.h"
#include "master/engine/cluster_control.h"
#include "master/xml/steps.h"

namespace diplo::xml {

// Thread-safe. A database has one, which it must outlive. Other writes and all reads go on during a turn.
class DocumentWriter {
 public:
  explicit DocumentWriter(Database& database) : database_(database) {}

  Database& database() const { return database_; }

  // Calls `write` while no other runs and none is unfinished, and returns what it does. It then tidies. If
  // that fails or is cancelled, the hidden values stay until the next call.
  absl::Status InTurn(const Cancellation& cancellation, absl::FunctionRef<absl::Status(Steps&)> write)
      ABSL_LOCKS_EXCLUDED(turn_);

 private:
  Database& database_;
  TimedMutex turn_;  // Taken before the writer of the database.
};

// In a server, tidies after writes that were cancelled, or whose master crashed or ceased to lead.
class DocumentTidier {
 public:
  // Both must outlive it.
  DocumentTidier(DocumentWriter& writer, ClusterControl& cluster);
  ~DocumentTidier() { stop_.cancelled = true; }

 private:
  absl::Status TidyIfLeading();

  DocumentWriter& writer_;
  ClusterControl& cluster_;
  Cancellation stop_;
  Repeater repeater_;
};

}  // namespace diplo::xml
