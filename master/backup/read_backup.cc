#include <array>
#include <optional>
#include <thread>

#include "common/base/mutex.h"
#include "common/base/status_macros.h"
#include "common/io/input_limits.h"
#include "common/storage/spool.h"
#include "common/storage/store_keys.h"
#include "master/backup/backup.h"
#include "master/backup/frames.h"
#include "master/backup/term_column.h"
#include "master/backup/value_stager.h"
#include "master/xml/pick.h"
#include "master/xml/visible_values.h"

namespace diplo {
namespace {

absl::StatusOr<BackupCounts> CountsOf(const Frame& end, const FrameReader& reader) {
  ASSIGN_OR_RETURN(const std::string plain, reader.Unpack(end));
  ByteReader in(plain);
  const BackupCounts counts{in.Varint(), in.Varint()};
  if (!in.ok()) return reader.Damaged("its counts cannot be read");
  return counts;
}

// Threads take turns to read a frame, and unpack side by side. Named values are only checked.
class BackupFeed {
 public:
  explicit BackupFeed(FrameReader& reader) : reader_(reader) {}

  // Run fills this list, so it may be read only once Run has returned.
  const std::vector<Term>* graphs() const { return &graphs_; }

  bool search_is_on() {
    const MutexLock lock(mutex_);
    return search_is_on_;
  }

  absl::Status Run(std::span<QuadSink* const> sinks) {
    std::vector<std::jthread> threads;
    for (QuadSink* sink : sinks.subspan(1)) threads.emplace_back([this, sink] { Work(*sink); });
    Work(*sinks[0]);
    threads.clear();
    const MutexLock lock(mutex_);
    RETURN_IF_ERROR(status_);
    if (promised_ == BackupCounts{graphs_.size(), quads_}) return absl::OkStatus();
    return reader_.Damaged("it does not hold the number of graphs and quads that its end gives");
  }

 private:
  void Work(QuadSink& sink) {
    MutexLock lock(mutex_);
    while (status_.ok() && !promised_) {
      const absl::StatusOr<Frame> frame = reader_.Next();
      if (!frame.ok() || frame->kind != FrameKind::kQuads) {
        status_ = frame.ok() ? Note(*frame) : frame.status();
        continue;
      }
      lock.unlock();
      const absl::StatusOr<uint64_t> quads = Deliver(*frame, sink);
      lock.lock();
      status_.Update(quads.status());
      quads_ += quads.value_or(0);
    }
  }

  absl::Status Note(const Frame& frame) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (frame.kind == FrameKind::kSearchIsOn) {
      search_is_on_ = true;
      return absl::OkStatus();
    }
    if (frame.kind == FrameKind::kEnd) {
      ASSIGN_OR_RETURN(promised_, CountsOf(frame, reader_));
      return absl::OkStatus();
    }
    if (frame.kind == FrameKind::kValues)
      return ForEachValue(frame, reader_,
                          [](std::string_view, std::string_view) { return absl::OkStatus(); });
    ASSIGN_OR_RETURN(const std::string plain, reader_.Unpack(frame));
    TermColumn names;
    names_budget_.CountInput(frame.packed.size());
    for (ByteReader in(plain); !in.rest().empty();) {
      const TermView name = names.Take(in);
      if (!in.ok() || !name.is_node()) return reader_.Damaged("the name of a graph cannot be read");
      if (!names_budget_.Spend(sizeof(Term) + name.text.size()))
        return reader_.Damaged("the names of its graphs unpack to thousands of times their size");
      graphs_.push_back(Term::Of(name));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<uint64_t> Deliver(const Frame& frame, QuadSink& sink) const {
    ASSIGN_OR_RETURN(const std::string plain, reader_.Unpack(frame));
    TermColumn columns[4];
    uint64_t count = 0;
    for (ByteReader in(plain); !in.rest().empty(); ++count) {
      const QuadView quad{columns[0].Take(in), columns[1].Take(in), columns[2].Take(in), columns[3].Take(in)};
      if (!in.ok() || !quad.subject.is_node() || quad.predicate.kind != TermKind::kIri ||
          quad.object.kind == TermKind::kNone || quad.graph.is_literal()) {
        return reader_.Damaged("a quad cannot be read");
      }
      RETURN_IF_ERROR(sink.Add(quad));
    }
    return count;
  }

  FrameReader& reader_;
  Mutex mutex_;  // Also held for `reader_.Next()`; its other calls are thread-safe.
  absl::Status status_ ABSL_GUARDED_BY(mutex_);
  std::optional<BackupCounts> promised_ ABSL_GUARDED_BY(mutex_);
  std::vector<Term> graphs_ ABSL_GUARDED_BY(mutex_);
  ExpansionBudget names_budget_ ABSL_GUARDED_BY(mutex_) = ExpansionBudget::OfCompression();
  uint64_t quads_ ABSL_GUARDED_BY(mutex_) = 0;
  bool search_is_on_ ABSL_GUARDED_BY(mutex_) = false;
};

absl::Status HoldsDataError() {
  return absl::AlreadyExistsError(
      "the database holds data; restore into a new one, or empty this one first with DROP ALL");
}

// Gives the frames of named values to `values`, and writes all others to `rest`, as a backup.
absl::Status SplitOffValues(FrameReader& reader, ValueStager& values, ByteSink& rest,
                            const Cancellation& cancellation) {
  RETURN_IF_ERROR(reader.Start());
  for (FrameWriter others(rest);;) {
    RETURN_IF_ERROR(xml::CheckAlive(cancellation));
    ASSIGN_OR_RETURN(const Frame frame, reader.Next());
    RETURN_IF_ERROR(frame.kind == FrameKind::kValues ? values.Add(frame, reader) : others.Write(frame));
    if (frame.kind == FrameKind::kEnd) return absl::OkStatus();
  }
}

// Loads the graphs and quads into a database that is empty, and makes `values` part of the same commit.
absl::StatusOr<LoadSummary> LoadIntoEmpty(Database& database, FrameReader& reader, ValueChange values,
                                          const Cancellation& cancellation) {
  RETURN_IF_ERROR(reader.Start());
  BackupFeed backup(reader);
  const QuadFeed feed = [&](std::span<QuadSink* const> sinks) {
    RETURN_IF_ERROR(backup.Run(sinks));
    return backup.search_is_on() ? database.SwitchSearchOn() : absl::OkStatus();
  };
  const GraphCheck is_empty = [&](const GraphState& graphs) {
    RETURN_IF_ERROR(CheckRestorable(database));
    // Unlike the database's size, `graphs` has the quads of commits that are not yet acknowledged.
    ASSIGN_OR_RETURN(const std::optional<Digest> digest, graphs.DigestOfQuads(/*most_quads=*/0));
    return digest && digest->low == 0 && digest->high == 0 ? absl::OkStatus() : HoldsDataError();
  };
  return database.Load(feed, {.created = backup.graphs(),
                              .cancellation = &cancellation,
                              .values = std::move(values),
                              .guard = {.check = is_empty}});
}

}  // namespace

absl::StatusOr<BackupCounts> CheckBackup(ByteSource& in, const std::string& name) {
  FrameReader reader(in, name);
  RETURN_IF_ERROR(reader.Start());
  while (true) {
    ASSIGN_OR_RETURN(const Frame frame, reader.Next());
    if (frame.kind == FrameKind::kEnd) return CountsOf(frame, reader);
  }
}

absl::Status ReadBackupQuads(ByteSource& in, const std::string& name, QuadSink& sink) {
  FrameReader reader(in, name);
  RETURN_IF_ERROR(reader.Start());
  return BackupFeed(reader).Run(std::array{&sink});
}

absl::Status CheckRestorable(Database& database) {
  ASSIGN_OR_RETURN(const std::unique_ptr<KvReader> values, xml::ReadVisibleValues(database, nullptr));
  RETURN_IF_ERROR(values->ForEach(kBackedUpStart, [](std::string_view, std::string_view) {
    return absl::AlreadyExistsError(
        "the database holds XML documents; restore into a new one, or delete them first");
  }));
  ASSIGN_OR_RETURN(const DatabaseSize size, database.Size());
  return size.triples == 0 && size.named_graphs == 0 ? absl::OkStatus() : HoldsDataError();
}

// The values come late in a backup, but must be staged before the load that publishes them. So the frames of
// the load wait in a file.
absl::StatusOr<LoadSummary> RestoreBackup(xml::DocumentWriter& writer, ByteSource& in,
                                          const std::string& name, const Cancellation& cancellation) {
  Database& database = writer.database();
  LoadSummary summary;
  RETURN_IF_ERROR(writer.InTurn(cancellation, [&](xml::Steps& steps) {
    RETURN_IF_ERROR(CheckRestorable(database));
    ValueStager values(steps);
    SpooledBytes rest(steps.values().folder());
    FrameReader whole(in, name);
    RETURN_IF_ERROR(SplitOffValues(whole, values, rest, cancellation));
    FrameReader quads(rest, name);
    ASSIGN_OR_RETURN(summary, LoadIntoEmpty(database, quads, values.Publish(), cancellation));
    return absl::OkStatus();
  }));
  return summary;
}

}  // namespace diplo
