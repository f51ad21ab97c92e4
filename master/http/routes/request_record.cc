#include "master/http/routes/request_record.h"

#include <fmt/core.h>

#include "common/io/text_position.h"
#include "common/observe/log.h"
#include "master/http/routes/exchange.h"
#include "master/http/transport/http_error.h"

namespace diplo {
namespace {

LogLevel LevelOf(const absl::Status& outcome) {
  if (outcome.ok()) return LogLevel::kDebug;
  const int code = HttpCodeOf(outcome);
  if (code == 401 || code == 403 || absl::IsCancelled(outcome)) return LogLevel::kInfo;
  if (code == 503 || code == 504 || absl::IsResourceExhausted(outcome)) return LogLevel::kWarning;
  return code == 500 ? LogLevel::kError : LogLevel::kDebug;
}

}  // namespace

void RequestRecord::Note(const Exchange& exchange, const absl::Status& outcome,
                         std::chrono::nanoseconds time) {
  const int code = exchange.response.CodeAfter(outcome);
  const bool is_slow = !exchange.text.empty() && time >= slow_;
  {
    const MutexLock lock(mutex_);
    ++counts_[{exchange.kind, code}];
    timings_[exchange.kind].Add(time);
    if (is_slow) ++slow_queries_;
    if (!outcome.ok() && code < 300 && exchange.request.method != "HEAD") ++broken_off_;
  }
  const LogLevel level = std::max(LevelOf(outcome), is_slow ? LogLevel::kWarning : LogLevel::kDebug);
  if (!IsLogged(level)) return;
  // A URL's parameters stay out, since they may hold the signature of another.
  std::string line = fmt::format(
      "{} id={} client={} method={} path={} code={} seconds={:.3f}", is_slow ? "slow-query" : "request",
      exchange.id, exchange.socket.PeerAddress(), LogQuoted(exchange.request.method, 20),
      LogQuoted(exchange.request.path, 200), code, std::chrono::duration<double>(time).count());
  if (exchange.rows) line += fmt::format(" rows={}", *exchange.rows);
  if (!outcome.ok() && code != 304) line += " error=" + LogQuoted(MessageOf(outcome), 500);
  if (!exchange.text.empty()) line += " text=" + LogQuoted(exchange.text, Exchange::kShownBytes);
  Log(level, line);
}

void RequestRecord::Describe(MetricsPage& page) const {
  const MutexLock lock(mutex_);
  for (const auto& [key, count] : counts_) {
    page.Counter("diplo_requests_total", "Requests, by their route and the code of their response.", count,
                 {{"route", std::string(key.first)}, {"code", std::to_string(key.second)}});
  }
  for (const auto& [kind, timings] : timings_)
    page.Histogram("diplo_request_seconds", "How long requests took.", timings,
                   {{"route", std::string(kind)}});
  page.Counter("diplo_answers_broken_off_total", "Answers that failed after they had begun with 200.",
               broken_off_);
  page.Counter("diplo_slow_queries_total", "Queries and updates that took slow_query_seconds or longer.",
               slow_queries_);
}

}  // namespace diplo
