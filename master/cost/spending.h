// Resources that were used, and their price.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include <cstdint>

#include "common/base/usage.h"
#include "master/config/warehouse_config.h"

namespace diplo {

struct Spending {
  static Spending Of(const Usage& usage);
  // From and to the members of an object. These reach the disk.
  static Spending In(const nlohmann::json& object);
  nlohmann::json AsJson() const;

  Spending& operator+=(const Spending& other);

  double PriceBy(const Prices& prices) const;
  // For users: with seconds, and with its price.
  nlohmann::json Report(const Prices& prices) const;

  uint64_t cpu_nanos = 0;
  uint64_t bytes_read = 0;
  uint64_t bytes_sent = 0;
  uint64_t s3_gets = 0;
  uint64_t s3_puts = 0;
  uint64_t runs = 0;
  uint64_t elapsed_nanos = 0;
  // Documents opened, or look-ups of graphs; and how many the larger index would have needed.
  uint64_t steps = 0;
  uint64_t steps_needed = 0;
};

inline constexpr double kBillion = 1e9;

inline double MonthlyPrice(uint64_t bytes, const Prices& prices) {
  return static_cast<double>(bytes) / kBillion * prices.stored_gb_month;
}

}  // namespace diplo
