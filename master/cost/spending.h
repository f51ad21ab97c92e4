// Resources that were used, and their price.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include <cstdint>

#include "common/base/usage.h"
#include "master/config/warehouse_config.h"

namespace diplo {

struct Spending {
  static Spending Of(const Usage& usage);
  // These two read and write the members of a JSON object, whose names reach the disk.
  static Spending In(const nlohmann::json& object);
  nlohmann::json AsJson() const;

  Spending& operator+=(const Spending& other);

  double PriceBy(const Prices& prices) const;
  // For users: with times in seconds, and with the price.
  nlohmann::json Report(const Prices& prices) const;

  uint64_t cpu_nanos = 0;
  uint64_t bytes_read = 0;
  uint64_t bytes_sent = 0;
  uint64_t s3_gets = 0;
  uint64_t s3_puts = 0;
  uint64_t runs = 0;
  uint64_t elapsed_nanos = 0;
  // `steps` counts the documents opened or the look-ups of graphs. `steps_needed` is how many the larger kind
  // of index (LUI or ATS) would have taken. The advisor compares the two.
  uint64_t steps = 0;
  uint64_t steps_needed = 0;
};

inline constexpr double kBillion = 1e9;

inline double MonthlyPrice(uint64_t bytes, const Prices& prices) {
  return static_cast<double>(bytes) / kBillion * prices.stored_gb_month;
}

}  // namespace diplo
