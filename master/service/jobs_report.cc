#include "master/http/routes/jobs_report.h"

#include <fmt/core.h>

#include "absl/strings/numbers.h"
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/json.h"
#include "master/http/routes/search_report.h"
#include "master/http/transport/http_error.h"
#include "master/jobs/job_runner.h"

namespace diplo {
namespace {

constexpr size_t kLongestRequest = size_t{1} << 20;

absl::StatusOr<Json> Answer(JobQueue& jobs, const Question& question) {
  const std::string rest(question.path.substr(std::min(question.path.size(), kJobsPathStart.size())));
  if (question.method == (rest.empty() ? "DELETE" : "POST"))
    return HttpError(405, "a job is submitted to /jobs, and cancelled at /jobs/ID");
  if (!rest.empty()) {
    uint64_t id = 0;
    if (!absl::SimpleAtoi(rest, &id))
      return absl::NotFoundError(fmt::format("there is no job '{}'", Excerpt(rest)));
    return question.method == "DELETE" ? jobs.Cancel(id) : jobs.Show(id);
  }
  if (question.method == "POST") {
    ByteBuffer text;
    ASSIGN_OR_RETURN(const bool too_long, FillBuffer(question.body, kLongestRequest, text));
    if (too_long) return HttpError(413, "a job may take up to 1 MiB");
    return jobs.Submit(text.view(), question.id);
  }
  ASSIGN_OR_RETURN(const uint64_t limit, question.parameters.Number("limit", kUsualPage, kLongestPage));
  ASSIGN_OR_RETURN(const uint64_t offset, question.parameters.Number("offset", 0));
  return jobs.List(offset, limit);
}

}  // namespace

absl::StatusOr<std::string> JobsReport(JobQueue& jobs, const Question& question) {
  ASSIGN_OR_RETURN(const Json answer, Answer(jobs, question));
  return TextOf(answer, 2) + "\n";
}

absl::StatusOr<std::string> WorkReport(JobQueue& jobs, const Question& question) {
  ASSIGN_OR_RETURN(const std::string_view request, question.parameters.One("request"));
  return WriteWorkReply(jobs.Serve(ObjectIn(request), question.body, question.cancellation));
}

}  // namespace diplo
