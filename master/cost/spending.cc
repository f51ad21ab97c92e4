#include "master/cost/spending.h"

#include "common/io/json.h"

namespace diplo {
namespace {

constexpr std::pair<const char*, uint64_t Spending::*> kFields[] = {
    {"cpu_nanos", &Spending::cpu_nanos},
    {"bytes_read", &Spending::bytes_read},
    {"bytes_sent", &Spending::bytes_sent},
    {"s3_gets", &Spending::s3_gets},
    {"s3_puts", &Spending::s3_puts},
    {"runs", &Spending::runs},
    {"elapsed_nanos", &Spending::elapsed_nanos},
    {"steps", &Spending::steps},
    {"steps_needed", &Spending::steps_needed}};

double Billions(uint64_t count) { return static_cast<double>(count) / kBillion; }

}  // namespace

Spending Spending::Of(const Usage& usage) {
  return {usage.cpu_nanos, usage.bytes_read, usage.bytes_sent, usage.s3_gets, usage.s3_puts};
}

Spending Spending::In(const Json& object) {
  Spending spending;
  for (const auto& [name, field] : kFields) spending.*field = NumberIn(object, name);
  return spending;
}

Json Spending::AsJson() const {
  Json object = Json::object();
  for (const auto& [name, field] : kFields) {
    if (this->*field != 0) object[name] = this->*field;
  }
  return object;
}

Spending& Spending::operator+=(const Spending& other) {
  for (const auto& [name, field] : kFields) this->*field += other.*field;
  return *this;
}

double Spending::PriceBy(const Prices& prices) const {
  return Billions(cpu_nanos) / 3600 * prices.cpu_hour + Billions(bytes_read) * prices.read_gb +
         Billions(bytes_sent) * prices.sent_gb +
         (static_cast<double>(s3_gets) * prices.s3_thousand_gets +
          static_cast<double>(s3_puts) * prices.s3_thousand_puts) /
             1000;
}

Json Spending::Report(const Prices& prices) const {
  return {{"runs", runs},
          {"seconds", Billions(elapsed_nanos)},
          {"cpu_seconds", Billions(cpu_nanos)},
          {"bytes_read", bytes_read},
          {"bytes_sent", bytes_sent},
          {"s3_gets", s3_gets},
          {"s3_puts", s3_puts},
          {"s3_requests", s3_gets + s3_puts},
          {"price", PriceBy(prices)}};
}

}  // namespace diplo
