#include "master/service/jobs_report.h"

#include <fmt/core.h>

#include "absl/strings/numbers.h"
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/json.h"

namespace diplo {
namespace {

absl::StatusOr<uint64_t> JobNumber(const std::string& id) {
  if (uint64_t number = 0; absl::SimpleAtoi(id, &number)) return number;
  return absl::NotFoundError(fmt::format("there is no job '{}'", Excerpt(id)));
}

absl::StatusOr<std::string> Indented(const absl::StatusOr<Json>& answer) {
  RETURN_IF_ERROR(answer.status());
  return TextOf(*answer, 2) + "\n";
}

}  // namespace

absl::StatusOr<std::string> Report(Services& services, const SubmitJobRequest& request, const Caller&) {
  return Indented(services.jobs.Submit(request.job, request.write_id));
}

absl::StatusOr<std::string> Report(Services& services, const ListJobsRequest& request, const Caller&) {
  ASSIGN_OR_RETURN(const uint64_t limit, CheckedLimit(request.page, ListJobsRequest::kBounds));
  return Indented(services.jobs.List(request.page.offset, limit));
}

absl::StatusOr<std::string> Report(Services& services, const ShowJobRequest& request, const Caller&) {
  ASSIGN_OR_RETURN(const uint64_t number, JobNumber(request.id));
  return Indented(services.jobs.Show(number));
}

absl::StatusOr<std::string> Report(Services& services, const CancelJobRequest& request, const Caller&) {
  ASSIGN_OR_RETURN(const uint64_t number, JobNumber(request.id));
  return Indented(services.jobs.Cancel(number));
}

}  // namespace diplo
