// A disk that fails when told to, under every store that opens while it lives.
#pragma once

#include <cstdint>
#include <memory>

namespace diplo::testing {

// It sits in RocksDB's file-system layer, and counts the calls that create, write, sync, rename or link a
// file. It must outlive the stores.
class FaultyDisk {
 public:
  enum class Fault : uint8_t {
    kOnce,  // An I/O error in that call alone.
    kFull,  // From that call on, no room for new bytes.
    kDead,  // From that call on, nothing happens at all, as when the power fails.
  };

  FaultyDisk();
  ~FaultyDisk();

  // Lets `calls` more calls succeed, and then brings the fault.
  void FailAfter(int64_t calls, Fault fault);
  bool has_failed() const;
  void Mend();

  // With all stores closed, cuts each file back to what was synced.
  void DropUnsynced();

  class Layer;

 private:
  struct Parts;
  const std::unique_ptr<Parts> parts_;
};

}  // namespace diplo::testing
