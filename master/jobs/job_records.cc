#include "master/jobs/job_records.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/json.h"
#include "common/rdf/iri.h"
#include "common/storage/bytes.h"
#include "common/storage/store_keys.h"
#include "master/jobs/job_work.h"
#include "master/jobs/remote_files.h"
#include "master/sparql/parser.h"

namespace diplo {
namespace {

constexpr uint64_t kJobsKept = 10'000;

std::string StartOf(char table) { return std::string(kValueStart) + 'j' + table; }

std::string NameOf(char table, uint64_t id) {
  std::string name = StartOf(table);
  PutBigEndian(name, id);
  return name;
}

absl::Status CheckUrl(const std::string& url, const Config& config) {
  if (WithoutSecrets(url) != url)
    return absl::InvalidArgumentError(
        "a job is kept and shown, so its URL may hold no password, signature or token");
  if (!IsUrl(url))
    return absl::InvalidArgumentError("the URL of a job starts with s3://, http:// or https://");
  return CheckReachable(url, config);
}

absl::Status CheckLoad(const Json& job, const Config& config) {
  const std::string format = StringIn(job, "format");
  if (!format.empty() && !RdfFormatNamed(format))
    return absl::InvalidArgumentError("the format of a load is nt, nq, ttl, trig, rdf or xml");
  if (job.contains("graph") && (format == "xml" || !IsAbsoluteIri(StringIn(job, "graph"))))
    return absl::InvalidArgumentError("'graph' is an absolute IRI, and only for RDF");
  return CheckUrl(StringIn(job, "load"), config);
}

absl::Status CheckQuery(const Json& job, const Config& config) {
  const std::string result = StringIn(job, "result");
  if (S3Url::Parse(result).value_or(S3Url()).key.empty() || result.ends_with('/'))
    return absl::InvalidArgumentError("a query job needs a 'result' such as s3://BUCKET/KEY");
  RETURN_IF_ERROR(CheckUrl(result, config));
  ASSIGN_OR_RETURN(const sparql::Query query, sparql::ParseQuery(StringIn(job, "query"), ""));
  return FormatOfResult(result, StringIn(job, "format"), query.form).status();
}

}  // namespace

absl::StatusOr<Json> ReadJob(const KvReader& values, uint64_t id) {
  ASSIGN_OR_RETURN(const std::optional<std::string> text, values.Find(NameOf('r', id)));
  if (!text) return absl::NotFoundError(fmt::format("there is no job {}", id));
  return ObjectIn(*text);
}

void PutJob(const Json& job, KvBatch& changes) {
  const uint64_t id = NumberIn(job, "id");
  changes.Put(NameOf('r', id), TextOf(job));
  changes.changes.push_back(
      {NameOf('o', id), IsOpenState(StringIn(job, "state")) ? std::optional<std::string>("") : std::nullopt});
}

absl::StatusOr<uint64_t> LastJobId(const KvReader& values) {
  ASSIGN_OR_RETURN(const std::optional<std::string> last, values.Find(StartOf('n')));
  return last ? ByteReader(*last).Varint() : 0;
}

absl::StatusOr<uint64_t> AddJob(Json job, const KvReader& values, KvBatch& changes) {
  ASSIGN_OR_RETURN(uint64_t id, LastJobId(values));
  job["id"] = ++id;
  PutJob(job, changes);
  std::string last;
  PutVarint(last, id);
  changes.Put(StartOf('n'), last);
  if (id <= kJobsKept) return id;
  ASSIGN_OR_RETURN(const std::optional<std::string> open, values.Find(NameOf('o', id - kJobsKept)));
  if (!open) changes.Delete(NameOf('r', id - kJobsKept));
  return id;
}

absl::Status ForOpenJobs(const KvReader& values, absl::FunctionRef<bool(const Json&)> visit) {
  const std::string start = StartOf('o');
  bool enough = false;
  const absl::Status status = values.ForEach(start, [&](std::string_view name, std::string_view) {
    ASSIGN_OR_RETURN(const Json job, ReadJob(values, GetBigEndian(name.substr(start.size()))));
    enough = !visit(job);
    return enough ? absl::CancelledError() : absl::OkStatus();
  });
  return enough ? absl::OkStatus() : status;
}

absl::Status ForAllJobs(const KvReader& values, absl::FunctionRef<void(Json)> visit) {
  return values.ForEach(StartOf('r'), [&](std::string_view, std::string_view text) {
    visit(ObjectIn(text));
    return absl::OkStatus();
  });
}

absl::StatusOr<Json> ReadJobRequest(std::string_view text, const Config& config) {
  Json job = ObjectIn(text);
  const bool loads = job.contains("load");
  if (loads == job.contains("query"))
    return absl::InvalidArgumentError(
        R"(a job is JSON such as {"load": URL} or {"query": TEXT, "result": URL})");
  for (const auto& [name, value] : job.items()) {
    if (name != "format" && (loads ? name != "load" && name != "graph" : name != "query" && name != "result"))
      return absl::InvalidArgumentError(fmt::format("this kind of job takes no '{}'", Excerpt(name)));
    if (!value.is_string()) return absl::InvalidArgumentError(fmt::format("'{}' must be a string", name));
  }
  RETURN_IF_ERROR(loads ? CheckLoad(job, config) : CheckQuery(job, config));
  return job;
}

}  // namespace diplo
