#include "master/http/transport/posted_batch.h"

#include <stdexcept>

#include "common/io/json.h"

namespace diplo {

std::string WritePostedBatch(const BatchRequest& batch) {
  Json queries = Json::array();
  for (const BatchQuery& one : batch.queries)
    queries.push_back(
        {{"query", one.query}, {"base", one.base}, {"accept", std::string(MediaTypeOf(one.format))}});
  return TextOf({{"queries", queries}, {"scheduler", kSchedulerNames[static_cast<size_t>(batch.scheduler)]}},
                2) +
         "\n";
}

absl::StatusOr<PostedBatch> ReadPostedBatch(std::string_view text, const std::string& base) {
  // The parser's time grows with the square of the objects in one list, so it is stopped early. Values that
  // are nested deeper than any batch needs are dropped.
  constexpr size_t kMostQueries = 10'000;
  size_t objects = 0;
  size_t events = 0;
  const auto shallow = [&](int depth, Json::parse_event_t event, Json&) {
    if (event == Json::parse_event_t::object_start) ++objects;
    if (objects > kMostQueries + 1 || ++events > 20 * kMostQueries) throw std::length_error("");
    return depth < 8;
  };
  try {
    const Json json = Json::parse(text, shallow);
    PostedBatch batch;
    const std::string scheduler = json.value("scheduler", kSchedulerNames[0]);
    const std::optional<Scheduler> known = SchedulerNamed(scheduler);
    if (!known) return absl::InvalidArgumentError("the scheduler is greedy or random");
    batch.scheduler = *known;
    for (const Json& one : json.at("queries").get_ref<const Json::array_t&>()) {
      batch.queries.push_back(
          {one.at("query").get<std::string>(), one.value("base", base), one.value("accept", "")});
    }
    return batch;
  } catch (const std::length_error&) {
    return absl::InvalidArgumentError("a batch may have up to 10,000 queries");
  } catch (const Json::exception&) {
    return absl::InvalidArgumentError(R"(a batch is JSON such as {"queries": [{"query": "ASK {}"}]})");
  }
}

}  // namespace diplo
