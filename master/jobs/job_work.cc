#include "master/jobs/job_work.h"

#include <fmt/core.h>

#include "common/base/status_macros.h"
#include "common/io/cancellable_source.h"
#include "common/io/json.h"
#include "common/net/s3/upload.h"
#include "common/rdf/write/feed_lines.h"
#include "master/jobs/remote_files.h"
#include "master/xml/bundle.h"

namespace diplo {

Json JobProgress::Counts() const {
  return {{"files", files.load()},
          {"skipped", skipped.load()},
          {"statements", statements.load()},
          {"rows", rows.load()}};
}

absl::StatusOr<AnswerFormat> FormatOfResult(std::string_view url, std::string_view name,
                                            sparql::QueryForm form) {
  const std::string_view wanted = name.empty() ? url.substr(url.rfind('.') + 1) : name;
  if (GivesGraph(form)) {
    if (const std::optional<RdfFormat> format = RdfFormatNamed(wanted); format || name.empty())
      return format.value_or(RdfFormat::kNTriples);
  } else if (const std::optional<ResultFormat> format = ResultFormatNamed(wanted); format || name.empty()) {
    return format.value_or(ResultFormat::kJson);
  }
  return absl::InvalidArgumentError(
      fmt::format("the format of this query's result is {}",
                  GivesGraph(form) ? "nt, ttl or xml" : "json, xml, csv or tsv"));
}

absl::Status GatherLoad(const Json& job, const Config& config, const Cancellation& cancellation,
                        JobProgress& progress, ByteSink& out) {
  RemoteFiles remote(cancellation, &config);
  const std::string format = StringIn(job, "format");
  progress.phase = "listing";
  ASSIGN_OR_RETURN(
      const std::unique_ptr<SourceList> sources,
      SourceList::Open({StringIn(job, "load")},
                       {.format = RdfFormatNamed(format),
                        .graph = StringIn(job, "graph"),
                        .graph_per_file = !job.contains("graph"),
                        .on_skip = [&](const std::string&, std::string_view) { ++progress.skipped; },
                        .urls = &remote,
                        .xml = format == "xml"}));
  progress.phase = "reading";
  const auto note = [&] {
    if (const uint64_t total = sources->total_bytes().value_or(0))
      progress.done = std::min(static_cast<double>(sources->bytes_read()) / static_cast<double>(total), 1.0);
  };
  const DocumentStream documents = [&]() -> absl::StatusOr<std::optional<Document>> {
    ASSIGN_OR_RETURN(std::optional<Document> next, sources->Next());
    note();
    if (!next) return next;
    ++progress.files;
    next->bytes = std::make_unique<CancellableSource>(std::move(next->bytes), cancellation);
    return next;
  };
  if (format == "xml") return xml::WriteBundle(documents, out).status();
  const ReadOptions options{.on_progress = [&](uint64_t count) {
    progress.statements += count;
    note();
  }};
  RETURN_IF_ERROR(WriteFeed(
      [&](std::span<QuadSink* const> sinks) { return ReadDocuments(documents, sinks, options); }, out));
  return progress.files > 0
             ? absl::OkStatus()
             : absl::NotFoundError(R"(none of the files is RDF; for XML documents, give "format": "xml")");
}

absl::Status RunQueryJob(const Json& job, Database& database, const Cancellation& cancellation,
                         JobProgress& progress, const std::function<absl::Status()>& still_wanted) {
  const std::string url = StringIn(job, "result");
  RETURN_IF_ERROR(CheckReachable(url, database.config()));
  progress.phase = "querying";
  ASSIGN_OR_RETURN(const auto query,
                   database.Prepare(StringIn(job, "query"), {.cancellation = &cancellation}));
  ASSIGN_OR_RETURN(const AnswerFormat format, FormatOfResult(url, StringIn(job, "format"), query->form()));
  ASSIGN_OR_RETURN(const std::unique_ptr<S3Upload> upload,
                   S3Upload::Start(url, MediaTypeOf(format), cancellation));
  ASSIGN_OR_RETURN(progress.rows, WriteAnswer(*query, format, *upload));
  RETURN_IF_ERROR(still_wanted());
  return upload->Finish();
}

}  // namespace diplo
