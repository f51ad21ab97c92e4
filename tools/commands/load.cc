// dipload
#include <fmt/core.h>

#include <filesystem>

#include "common/base/status_macros.h"
#include "common/io/cancellable_source.h"
#include "master/jobs/remote_files.h"
#include "master/service/write_id.h"
#include "tools/client/target.h"
#include "tools/commands/commands.h"
#include "tools/commands/parts/load_documents.h"
#include "tools/support/backup_file.h"
#include "tools/support/load_progress.h"
#include "tools/support/quantities.h"
#include "tools/support/rejects_file.h"
#include "tools/support/settings.h"
#include "tools/support/stop_signals.h"

namespace diplo {
namespace {

absl::Status CheckArguments(const Arguments& arguments) {
  if (arguments.operands.empty()) return UsageError("name a file, a folder, or - for standard input");
  RETURN_IF_ERROR(CheckDocumentFlags(arguments));
  RETURN_IF_ERROR(CheckIriFlag(arguments, "graph"));
  RETURN_IF_ERROR(CheckIriFlag(arguments, "base"));
  if (arguments.Has("graph") && arguments.Has("graph-per-file")) {
    return UsageError("give either --graph or --graph-per-file");
  }
  if (arguments.Has("rejects") && !arguments.Has("lenient")) return UsageError("--rejects needs --lenient");
  for (const std::string& source : arguments.operands) {
    if (LooksLikeBackup(source)) {
      return absl::InvalidArgumentError(
          fmt::format("{} is a backup; bring it back with diplo restore", source));
    }
    if (source == "-" && arguments.Has("graph-per-file")) {
      return UsageError("standard input has no name for --graph-per-file; use --graph");
    }
    if (std::error_code error; std::filesystem::equivalent(source, arguments.Get("rejects"), error)) {
      return UsageError(fmt::format("--rejects would overwrite the source {}", source));
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<SourceList>> OpenSources(const Arguments& arguments, UrlOpener& urls) {
  SourceOptions options{.format = RdfFormatNamed(arguments.Get("format")),
                        .base = arguments.Get("base", arguments.Get("name")),
                        .graph = arguments.Get("graph"),
                        .graph_per_file = arguments.Has("graph-per-file"),
                        .urls = &urls,
                        .xml = LoadsDocuments(arguments)};
  if (arguments.Has("format") && !options.format) {
    return UsageError(
        fmt::format("--format is nt, nq, ttl, trig, rdf or xml, not '{}'", arguments.Get("format")));
  }
  options.on_skip = [](const std::string& name, std::string_view cause) {
    EraseProgressLine();
    Say(fmt::format("Skipped {}: {}.", name, cause));
  };
  options.on_warning = [](std::string_view sentence) {
    EraseProgressLine();
    Say(fmt::format("Warning: {}", sentence));
  };
  return SourceList::Open(arguments.operands, std::move(options));
}

std::optional<GraphChoice> ReplacedGraphs(const Arguments& arguments) {
  if (!arguments.Has("replace")) return std::nullopt;
  return GraphChoice{arguments.Has("graph") ? GraphChoice::Kind::kNamed : GraphChoice::Kind::kAll,
                     arguments.Get("graph")};
}

struct Tally {
  uint64_t documents = 0;
  RejectsFile rejects;
};

absl::StatusOr<LoadSummary> LoadSources(Target& target, SourceList& sources, const Arguments& arguments,
                                        Tally& tally) {
  LoadProgress progress(sources);
  ReadOptions options{.must_deliver = arguments.Has("lenient") && arguments.Has("replace"),
                      .on_progress = [&](uint64_t count) { progress.AddStatements(count); }};
  if (arguments.Has("lenient"))
    options.on_reject = [&](const Reject& reject) { return tally.rejects.Add(reject); };
  const DocumentStream documents = [&] {
    absl::StatusOr<std::optional<Document>> next = sources.Next();
    if (!next.ok() || !next->has_value()) return next;
    ++tally.documents;
    std::unique_ptr<ByteSource>& bytes = (*next)->bytes;
    bytes = std::make_unique<CancellableSource>(std::move(bytes), ProcessCancellation());
    return next;
  };
  const QuadFeed feed = [&](std::span<QuadSink* const> sinks) {
    RETURN_IF_ERROR(ReadDocuments(documents, sinks, options));
    RETURN_IF_ERROR(tally.rejects.Close());
    return tally.documents > 0 ? absl::OkStatus() : absl::NotFoundError("none of the files is RDF");
  };
  LoadOptions load{.replaced = ReplacedGraphs(arguments),
                   .cancellation = &ProcessCancellation(),
                   .id = arguments.Get("id")};
  load.progress = [&](std::string_view phase, double done) { progress.SetPhase(phase, done); };
  std::vector<Term> created;
  if (load.replaced && arguments.Has("graph")) created.push_back(Term::Iri(arguments.Get("graph")));
  load.created = &created;
  return target.Load(feed, load);
}

void SaySummary(const LoadSummary& summary, const Tally& tally, double seconds) {
  Say(fmt::format("Read {} from {} in {} ({}/s).", Counted(summary.read, "statement"),
                  Counted(tally.documents, "file"), Duration(seconds),
                  Grouped(static_cast<uint64_t>(static_cast<double>(summary.read) / seconds))));
  if (tally.rejects.count() > 0) {
    Say(fmt::format("Skipped {}; see {}.", Counted(tally.rejects.count(), "bad statement"),
                    tally.rejects.path()));
  }
  if (summary.removed > 0) Say(fmt::format("Removed {}.", Counted(summary.removed, "triple")));
  Say(fmt::format("Added {}; the database now holds {}.", Counted(summary.added, "triple"),
                  Grouped(summary.total)));
}

absl::Status Load(const Arguments& arguments) {
  const auto start = std::chrono::steady_clock::now();
  RETURN_IF_ERROR(CheckArguments(arguments));
  if (const absl::Status status = CheckWriteId(arguments.Get("id")); !status.ok())
    return UsageError(MessageOf(status));
  RemoteFiles remote(ProcessCancellation(), nullptr);
  ASSIGN_OR_RETURN(const std::unique_ptr<SourceList> sources, OpenSources(arguments, remote));
  CancelOnStopSignal();
  if (LoadsDocuments(arguments)) return LoadDocuments(*sources, arguments);
  ASSIGN_OR_RETURN(const std::unique_ptr<Target> target, OpenTarget(arguments, /*create=*/true));
  const bool lenient = arguments.Has("lenient");
  Tally tally{.rejects = RejectsFile(arguments.Get("rejects"))};
  const absl::StatusOr<LoadSummary> summary = LoadSources(*target, *sources, arguments, tally);
  if (!summary.ok()) {
    if (!PositionOf(summary.status())) return summary.status();
    return absl::InvalidArgumentError(fmt::format("{}\nNothing was loaded.{}", MessageOf(summary.status()),
                                                  lenient ? "" : " To skip bad statements, use --lenient."));
  }
  SaySummary(*summary, tally,
             std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  return absl::OkStatus();
}

}  // namespace

Command LoadCommand() {
  return {
      .name = "load",
      .summary =
          "Add RDF to a database: all of it, or nothing. A SOURCE is a file, a folder, an s3:// or\n"
          "http(s):// URL, or - for standard input; it may be compressed or an archive.",
      .usage = "(--db DIR | --server URL) [OPTION...] SOURCE...",
      .examples = {"dipload --db my-db data.ttl.gz",
                   "dipload --server 127.0.0.1:7878 --graph http://example.org/news --replace news.nt"},
      .flags = {kDbFlag,
                kServerFlag,
                kTokenFlag,
                kAuthorityFlag,
                kConfigFlag,
                kMemoryFlag,
                {"graph", "IRI", "the graph for triples that name none (default: the default graph)"},
                {"graph-per-file", nullptr, "put each file's triples in a graph named by its IRI"},
                {"replace", nullptr, "first drop the --graph graph, or else all data, in the same commit"},
                {"base", "IRI", "the base of relative IRIs (default: each file's own IRI)"},
                {"format", "NAME",
                 "nt, nq, ttl, trig or rdf (default: by name, else by content); xml stores XML documents"},
                {"name", "NAME", "of a single XML document (default: its file's IRI)"},
                kIdFlag,
                {"lenient", nullptr, "skip bad statements, and write them to a rejects file"},
                {"rejects", "FILE", "the rejects file (default: dipload-rejects.txt)"}},
      .takes_operands = true,
      .run = Load};
}

}  // namespace diplo
