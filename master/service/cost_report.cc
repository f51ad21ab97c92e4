#include "master/service/cost_report.h"

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/io/json.h"
#include "master/advisor/advisor.h"
#include "master/engine/indexes.h"
#include "master/jobs/job_records.h"
#include "master/xml/documents.h"

namespace diplo {
namespace {

// The costliest first.
Json Ranked(Json list, uint64_t limit) {
  std::stable_sort(list.begin(), list.end(),
                   [](const Json& a, const Json& b) { return a["price"] > b["price"]; });
  if (list.size() > limit) list.erase(list.begin() + static_cast<ptrdiff_t>(limit), list.end());
  return list;
}

struct Sizes {
  std::map<std::string, uint64_t> indexes;
  uint64_t on_disk = 0;
};

absl::StatusOr<Sizes> Measure(Services& services, const KvReader& values) {
  ASSIGN_OR_RETURN(const StoredBytes stored, services.engine.admin().Measure());
  ASSIGN_OR_RETURN(const xml::DocumentTotals totals, xml::DocumentTotals::Read(values));
  const DatabaseStatus status = services.engine.admin().Status();
  ASSIGN_OR_RETURN(const std::shared_ptr<const paths::PathIndex> paths, services.paths.Current());
  const uint64_t path_bytes = paths != nullptr ? paths->bytes() : 0;
  // The molecule index takes about half of a shard and lists no copies, so a copied triple counts half.
  const double share_of_copies = static_cast<double>(status.copied_triples) /
                                 static_cast<double>(2 * status.triples + status.copied_triples + 1);
  return Sizes{{{"words", stored.words},
                {"paths", path_bytes},
                {"graphs", services.graphs.bytes()},
                {"documents", totals.document_bytes},
                {"lu", totals.lu_bytes + totals.word_bytes},
                {"lui", totals.has_lui != 0 ? totals.lui_bytes() : 0},
                {"copies", static_cast<uint64_t>(share_of_copies * static_cast<double>(stored.workers))}},
               stored.master + stored.workers + path_bytes};
}

Json WithSize(Json report, uint64_t bytes, const Prices& prices) {
  report.update({{"bytes_stored", bytes}, {"price_a_month", MonthlyPrice(bytes, prices)}});
  return report;
}

}  // namespace

absl::StatusOr<std::string> Report(Services& services, const CostRequest& request, const Caller& caller) {
  ASSIGN_OR_RETURN(const uint64_t limit, CheckedLimit({request.limit}, CostRequest::kBounds));
  ASSIGN_OR_RETURN(const std::unique_ptr<KvReader> values,
                   services.database.ReadValues(&caller.cancellation));
  ASSIGN_OR_RETURN(const Sizes sizes, Measure(services, *values));
  const Prices& prices = services.database.config().warehouse.prices;
  ASSIGN_OR_RETURN(Meter::Entries entries, services.meter.Read());
  Spending total;
  Json queries = Json::array();
  Json jobs = Json::array();
  Json indexes = Json::array();
  for (const auto& [account, entry] : entries) {
    total += entry.spending;
    if (account.kind != "index")
      queries.emplace_back(entry.spending.Report(prices))
          .update({{"kind", account.kind}, {"query", account.name}});
  }
  RETURN_IF_ERROR(ForAllJobs(*values, [&](const Json& job) {
    Spending spending = Spending::In(job.value("spending", Json::object()));
    spending.runs = NumberIn(job, "attempts");
    total += spending;
    jobs.emplace_back(spending.Report(prices))
        .update({{"id", NumberIn(job, "id")}, {"state", StringIn(job, "state")}});
  }));
  for (const auto& [name, bytes] : sizes.indexes)
    indexes.emplace_back(WithSize(entries[{"index", name}].spending.Report(prices), bytes, prices))["name"] =
        name;
  return TextOf({{"total", WithSize(total.Report(prices), sizes.on_disk, prices)},
                 {"queries", Ranked(queries, limit)},
                 {"jobs", Ranked(jobs, limit)},
                 {"indexes", indexes}},
                2) +
         "\n";
}

absl::StatusOr<std::string> Report(Services& services, const AdviceRequest& request, const Caller& caller) {
  if (!(request.weight >= 0 && request.weight <= 1))
    return absl::InvalidArgumentError(
        "the weight goes from 0, for the least money, to 1, for the least time");
  ASSIGN_OR_RETURN(const Meter::Entries workload, services.meter.Read());
  ASSIGN_OR_RETURN(const Json advice, Advise(services.engine, workload, services.graphs.bytes(),
                                             request.weight, caller.cancellation));
  return TextOf(advice, 2) + "\n";
}

}  // namespace diplo
