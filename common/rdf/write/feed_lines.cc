#include "common/rdf/write/feed_lines.h"

#include <vector>

#include "common/base/machine.h"
#include "common/base/mutex.h"
#include "common/base/status_macros.h"
#include "common/rdf/term_text.h"

namespace diplo {
namespace {

// Turns one thread's quads into whole lines of N-Quads.
class QuadLines final : public QuadSink {
 public:
  QuadLines(ByteSink& out, Mutex& turn) : out_(out), turn_(turn) {}

  absl::Status Add(const QuadView& quad) override {
    AppendQuad(quad, lines_);
    return lines_.size() < kFlushBytes ? absl::OkStatus() : Flush();
  }

  absl::Status Flush() {
    const MutexLock lock(turn_);
    absl::Status status = out_.Write(lines_.view());
    lines_.Truncate(0);
    return status;
  }

 private:
  static constexpr size_t kFlushBytes = size_t{256} << 10;

  ByteSink& out_ ABSL_GUARDED_BY(turn_);
  Mutex& turn_;
  ByteBuffer lines_;
};

}  // namespace

absl::Status WriteFeed(const QuadFeed& feed, ByteSink& out) {
  std::vector<std::unique_ptr<QuadLines>> writers(CoreCount());
  Mutex turn;
  std::vector<QuadSink*> sinks;
  for (auto& writer : writers) sinks.push_back((writer = std::make_unique<QuadLines>(out, turn)).get());
  RETURN_IF_ERROR(feed(sinks));
  for (const auto& writer : writers) RETURN_IF_ERROR(writer->Flush());
  return absl::OkStatus();
}

}  // namespace diplo
