#include "common/rdf/read/reader.h"

#include <fmt/core.h>

#include <atomic>
#include <map>
#include <thread>
#include <vector>

#include "common/base/mutex.h"
#include "common/base/status_macros.h"
#include "common/base/usage.h"
#include "common/io/input_limits.h"
#include "common/io/text_decoder.h"
#include "common/rdf/read/chunker.h"
#include "common/rdf/read/foreign_format.h"
#include "common/rdf/read/line_parser.h"
#include "common/rdf/read/rdf_xml_parser.h"
#include "common/rdf/read/turtle_parser.h"

namespace diplo {
namespace {

// An RDF/XML document cannot be cut. Up to this size it is one chunk, so that several are parsed at once.
constexpr size_t kWholeXmlBytes = size_t{4} << 20;

ChunkResult ParseChunk(const DocumentContext& document, const TextChunk& chunk, QuadSink& sink) {
  if (document.format == RdfFormat::kRdfXml) {
    StringSource source(chunk.text);
    return ParseRdfXml(document, source, sink);
  }
  const bool by_lines = document.format == RdfFormat::kNTriples || document.format == RdfFormat::kNQuads;
  return by_lines ? ParseLines(document, chunk, sink) : ParseTurtle(document, chunk, sink);
}

// Threads take turns to cut a chunk from the input, and parse it on their own. Results are settled in the
// order of the input, which is when line numbers become known.
class ParallelReader {
 public:
  ParallelReader(const DocumentStream& documents, const ReadOptions& options)
      : documents_(documents), options_(options), next_document_(options.first_document) {}

  void Work(QuadSink& sink) {
    ByteBuffer buffer;
    while (true) {
      MutexLock input(input_mutex_);
      if (exhausted_ || stopped_) return;
      const uint64_t number = next_chunk_++;
      Task task;
      task.result.status = Cut(buffer, sink, task);
      if (!task.result.status.ok()) stopped_ = true;
      input.unlock();
      if (task.chunk) task.result = ParseChunk(*task.document, *task.chunk, sink);
      Finish(number, std::move(task));
    }
  }

  // Call once all threads have returned.
  absl::Status status() const {
    const MutexLock lock(results_mutex_);
    if (!status_.ok() || !options_.must_deliver || delivered_ > 0) return status_;
    return absl::InvalidArgumentError("there is no good statement to replace the data with, so it was kept");
  }

 private:
  struct Task {
    std::shared_ptr<const DocumentContext> document;
    std::optional<TextChunk> chunk;  // Absent if nothing is left to parse.
    ChunkResult result;
  };

  absl::Status OpenNextDocument() ABSL_EXCLUSIVE_LOCKS_REQUIRED(input_mutex_) {
    chunker_.reset();
    source_.reset();
    ASSIGN_OR_RETURN(std::optional<Document> document, documents_());
    exhausted_ = !document;
    if (exhausted_) return absl::OkStatus();
    source_ = std::make_unique<PeekSource>(DecodeText(std::move(document->bytes), document->name));
    ASSIGN_OR_RETURN(const std::string_view start, source_->Peek(kGuessBytes));
    if (const std::optional<ForeignFormat> foreign = ForeignFormatOfContent(start))
      return foreign->Refusal(document->name);
    if (!document->format) document->format = GuessRdfFormat(start);
    const bool lenient = options_.on_reject != nullptr;
    document_ = std::make_shared<DocumentContext>(
        DocumentContext{.name = document->name,
                        .format = *document->format,
                        .base = document->base,
                        .default_graph = document->graph.empty() ? Term() : Term::Iri(document->graph),
                        .blank_prefix = fmt::format("d{}", next_document_++),
                        .lenient = lenient,
                        .has_trace_of_rdf = !lenient || HasTraceOfRdf(start)});
    if (document_->format != RdfFormat::kRdfXml) chunker_.emplace(*document_, *source_, options_.chunk_bytes);
    return absl::OkStatus();
  }

  absl::Status Cut(ByteBuffer& buffer, QuadSink& sink, Task& task)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(input_mutex_) {
    if (!chunker_) RETURN_IF_ERROR(OpenNextDocument());
    if (exhausted_) return absl::OkStatus();
    task.document = document_;
    if (chunker_) {
      ASSIGN_OR_RETURN(task.chunk, chunker_->Next(buffer));
      if (task.chunk->last) chunker_.reset();
      exhausted_ = task.chunk->overlong;
      return absl::OkStatus();
    }
    ASSIGN_OR_RETURN(const std::string_view start, source_->Peek(kWholeXmlBytes));
    if (start.size() >= kWholeXmlBytes) {
      task.result = ParseRdfXml(*document_, *source_, sink);
      return task.result.status;
    }
    buffer.Truncate(0);
    buffer.Append(start);
    task.chunk = {.text = buffer.view(), .last = true};
    return absl::OkStatus();
  }

  void Finish(uint64_t number, Task task) {
    if (!task.result.status.ok() || (!task.result.bad.empty() && !options_.on_reject)) stopped_ = true;
    const MutexLock lock(results_mutex_);
    unsettled_.emplace(number, std::move(task));
    while (!unsettled_.empty() && unsettled_.begin()->first == next_to_settle_) {
      if (status_.ok()) status_ = Settle(unsettled_.begin()->second);
      unsettled_.erase(unsettled_.begin());
      ++next_to_settle_;
    }
    if (!status_.ok()) stopped_ = true;
  }

  // Skipping is for the faults of RDF. In other XML, some elements pass for RDF/XML by chance; in other text,
  // nothing does.
  absl::Status CheckIsRdf(const Task& task) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(results_mutex_) {
    if (task.result.bad.empty() || task.document->has_trace_of_rdf) return absl::OkStatus();
    const bool seen_enough =
        !task.chunk || task.chunk->last || task.chunk->offset + task.chunk->text.size() >= kGuessBytes;
    const bool delivered_any = delivered_ > delivered_before_document_;
    if (task.document->format != RdfFormat::kRdfXml && (delivered_any || !seen_enough))
      return absl::OkStatus();
    const BadStatement& bad = task.result.bad.front();
    return FatalErrorAt(task.document->name, position_.Plus(bad.position),
                        fmt::format("{}; this is not RDF at all", bad.cause));
  }

  absl::Status Settle(const Task& task) ABSL_EXCLUSIVE_LOCKS_REQUIRED(results_mutex_) {
    if (!task.chunk || task.chunk->offset == 0) {
      position_ = {};
      delivered_before_document_ = delivered_;
    }
    delivered_ += task.result.statements;
    RETURN_IF_ERROR(CheckIsRdf(task));
    for (const BadStatement& bad : task.result.bad) {
      const TextPosition position = position_.Plus(bad.position);
      if (!options_.on_reject) return SyntaxErrorAt(task.document->name, position, bad.cause);
      RETURN_IF_ERROR(options_.on_reject({task.document->name, position, bad.cause, bad.text}));
    }
    position_ = position_.Plus(task.result.end);
    if (task.chunk && task.chunk->overlong) {
      return FatalErrorAt(task.document->name, position_,
                          fmt::format("this statement does not end within {}", kMaxStatementText));
    }
    if (options_.on_progress) options_.on_progress(task.result.statements);
    return task.result.status;
  }

  const DocumentStream& documents_;
  const ReadOptions& options_;
  std::atomic<bool> stopped_{false};

  Mutex input_mutex_;  // Never held together with `results_mutex_`.
  bool exhausted_ ABSL_GUARDED_BY(input_mutex_) = false;
  uint64_t next_document_ ABSL_GUARDED_BY(input_mutex_);
  uint64_t next_chunk_ ABSL_GUARDED_BY(input_mutex_) = 0;
  std::shared_ptr<const DocumentContext> document_ ABSL_GUARDED_BY(input_mutex_);
  std::unique_ptr<PeekSource> source_ ABSL_GUARDED_BY(input_mutex_);
  std::optional<Chunker> chunker_ ABSL_GUARDED_BY(input_mutex_);

  mutable Mutex results_mutex_;
  std::map<uint64_t, Task> unsettled_ ABSL_GUARDED_BY(results_mutex_);
  uint64_t next_to_settle_ ABSL_GUARDED_BY(results_mutex_) = 0;
  TextPosition position_ ABSL_GUARDED_BY(results_mutex_);   // Of the next chunk to settle.
  uint64_t delivered_ ABSL_GUARDED_BY(results_mutex_) = 0;  // The statements of all settled chunks.
  uint64_t delivered_before_document_ ABSL_GUARDED_BY(results_mutex_) = 0;
  absl::Status status_ ABSL_GUARDED_BY(results_mutex_);
};

}  // namespace

absl::Status ReadDocuments(const DocumentStream& documents, std::span<QuadSink* const> sinks,
                           const ReadOptions& options) {
  ParallelReader reader(documents, options);
  {
    std::vector<std::jthread> threads;
    for (QuadSink* sink : sinks.subspan(1)) {
      threads.emplace_back([&reader, sink, usage = Metered::current()] {
        const Metered metered(usage);
        reader.Work(*sink);
      });
    }
    reader.Work(*sinks[0]);
  }
  return reader.status();
}

absl::Status ReadDocument(Document document, std::span<QuadSink* const> sinks, const ReadOptions& options) {
  std::optional<Document> pending = std::move(document);
  return ReadDocuments([&pending] { return std::exchange(pending, std::nullopt); }, sinks, options);
}

absl::Status ParseRdf(std::string_view text, RdfFormat format, std::string_view base, QuadSink& sink,
                      const ReadOptions& options) {
  QuadSink* const sinks[] = {&sink};
  return ReadDocument(
      {.bytes = std::make_unique<StringSource>(text), .format = format, .base = std::string(base)}, sinks,
      options);
}

}  // namespace diplo
