#include <deque>

#include "common/base/mutex.h"
#include "common/base/status_macros.h"
#include "common/storage/store_keys.h"
#include "master/backup/backup.h"
#include "master/backup/frames.h"
#include "master/backup/term_column.h"
#include "master/xml/visible_values.h"

namespace diplo {
namespace {

constexpr size_t kFrameBytes = size_t{256} << 10;

// Gathers one thread's rows into frames.
class FrameBuilder {
 public:
  FrameBuilder(FrameKind kind, FrameWriter& out) : kind_(kind), out_(out) {}

  void Add(const TermRows& rows) {
    columns_.resize(rows.columns);
    for (size_t row = 0; row < rows.rows; ++row) {
      for (size_t column = 0; column < rows.columns; ++column) {
        columns_[column].Put(rows.at(row, column), plain_);
      }
    }
    rows_ += rows.rows;
  }

  absl::Status FlushIfFull() { return plain_.size() < kFrameBytes ? absl::OkStatus() : Flush(); }

  absl::Status Flush() {
    if (plain_.empty()) return absl::OkStatus();
    ASSIGN_OR_RETURN(const Frame frame, PackFrame(kind_, plain_));
    plain_.clear();
    columns_.clear();
    return out_.Write(frame);
  }

  uint64_t rows() const { return rows_; }

 private:
  const FrameKind kind_;
  FrameWriter& out_;
  std::vector<TermColumn> columns_;
  std::string plain_;
  uint64_t rows_ = 0;
};

class BackupWriter final : public RowHandler {
 public:
  explicit BackupWriter(ByteSink& out) : out_(out) {}

  absl::Status AddGraph(const TermView& name) {
    graphs_.Add({1, 1, &name});
    return graphs_.FlushIfFull();
  }

  std::unique_ptr<RowConsumer> NewConsumer() override {
    const MutexLock lock(mutex_);
    return std::make_unique<Consumer>(quads_.emplace_back(FrameKind::kQuads, out_));
  }

  absl::Status AddValues(const KvReader& values) {
    std::string plain;
    const auto flush = [&] {
      ASSIGN_OR_RETURN(const Frame frame, PackFrame(FrameKind::kValues, std::exchange(plain, {})));
      return out_.Write(frame);
    };
    RETURN_IF_ERROR(values.ForEach(kBackedUpStart, [&](std::string_view key, std::string_view value) {
      PutSized(key.substr(kBackedUpStart.size()), plain);
      PutSized(value, plain);
      return plain.size() < kFrameBytes ? absl::OkStatus() : flush();
    }));
    return plain.empty() ? absl::OkStatus() : flush();
  }

  absl::Status Finish(bool search_is_on) {
    if (search_is_on) {
      ASSIGN_OR_RETURN(const Frame mark, PackFrame(FrameKind::kSearchIsOn, "search"));
      RETURN_IF_ERROR(out_.Write(mark));
    }
    RETURN_IF_ERROR(graphs_.Flush());
    uint64_t quads = 0;
    const MutexLock lock(mutex_);
    for (FrameBuilder& builder : quads_) {
      RETURN_IF_ERROR(builder.Flush());
      quads += builder.rows();
    }
    std::string counts;
    PutVarint(counts, graphs_.rows());
    PutVarint(counts, quads);
    ASSIGN_OR_RETURN(const Frame end, PackFrame(FrameKind::kEnd, counts));
    return out_.Write(end);
  }

 private:
  struct Consumer final : RowConsumer {
    explicit Consumer(FrameBuilder& frames) : builder(frames) {}
    void Consume(const TermRows& rows) override { builder.Add(rows); }
    absl::Status Deliver() override { return builder.FlushIfFull(); }
    FrameBuilder& builder;
  };

  FrameWriter out_;
  FrameBuilder graphs_{FrameKind::kGraphs, out_};
  Mutex mutex_;
  std::deque<FrameBuilder> quads_ ABSL_GUARDED_BY(mutex_);  // Each consumer fills its own, without the lock.
};

}  // namespace

absl::Status WriteBackup(Database& database, ByteSink& out, const Cancellation* cancellation) {
  BackupWriter writer(out);
  ASSIGN_OR_RETURN(const std::unique_ptr<KvReader> values, xml::ReadVisibleValues(database, cancellation));
  const auto on_graph = [&](const TermView& name) { return writer.AddGraph(name); };
  RETURN_IF_ERROR(database.Dump(writer, {.on_graph = on_graph, .cancellation = cancellation}));
  RETURN_IF_ERROR(writer.AddValues(*values));
  return writer.Finish(database.IsSearchOn());
}

}  // namespace diplo
