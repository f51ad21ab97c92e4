#include "tests/harness/test_database.h"

#include <fmt/core.h>

#include <filesystem>
#include "absl/strings/str_replace.h"
#include "common/base/machine.h"
#include "common/base/mutex.h"
#include "common/base/status_macros.h"
#include "common/rdf/vocabulary.h"
#include "tests/harness/text_files.h"
#include "worker/local_worker.h"

namespace diplo::testing {
namespace {

class RowCollector final : public RowHandler {
 public:
  std::unique_ptr<RowConsumer> NewConsumer() override { return std::make_unique<Consumer>(*this); }

  Rows TakeRows() {
    const MutexLock lock(mutex_);
    return std::move(rows_);
  }

 private:
  class Consumer final : public RowConsumer {
   public:
    explicit Consumer(RowCollector& owner) : owner_(owner) {}

    void Consume(const TermRows& rows) override {
      for (size_t row = 0; row < rows.rows; ++row) {
        Row& terms = pending_.emplace_back();
        for (size_t column = 0; column < rows.columns; ++column)
          terms.push_back(Term::Of(rows.at(row, column)));
      }
    }

    absl::Status Deliver() override {
      const MutexLock lock(owner_.mutex_);
      for (Row& row : std::exchange(pending_, {})) owner_.rows_.push_back(std::move(row));
      return absl::OkStatus();
    }

   private:
    RowCollector& owner_;
    Rows pending_;
  };

  Mutex mutex_;
  Rows rows_ ABSL_GUARDED_BY(mutex_);
};

template <typename T>
T OrExit(absl::StatusOr<T> result) {
  if (!result.ok()) {
    fmt::print(stderr, "cannot set up a test: {}\n", result.status().ToString());
    std::abort();
  }
  return *std::move(result);
}

std::string WithPrefixes(std::string_view text) { return std::string(kPrefixes).append(text); }

}  // namespace

std::string_view NameOf(Shape shape) {
  constexpr std::string_view kNames[] = {"Embedded", "EmbeddedTinyBlocks", "ThreeWorkers"};
  return kNames[static_cast<size_t>(shape)];
}

Row ParseRow(std::string_view line) {
  const std::string items = absl::StrReplaceAll(std::string(line), {{"UNDEF", "rdf:nil"}});
  const absl::StatusOr<Rows> quads = ParseQuads(WithPrefixes(":s :p (" + items + ") ."), RdfFormat::kTurtle);
  EXPECT_TRUE(quads.ok()) << line << ": " << quads.status();
  Row row;
  for (const Row& quad : quads.value_or(Rows())) {
    if (quad[1].text == kRdfFirst) row.push_back(quad[2] == Term::Iri(kRdfNil) ? Term() : quad[2]);
  }
  return row;
}

absl::StatusOr<Rows> RowsOf(PreparedQuery& query) {
  RowCollector collector;
  RETURN_IF_ERROR(query.Run(collector));
  return collector.TakeRows();
}

TestDatabase::TestDatabase(Shape shape, Config config, size_t memory)
    : shape_(shape),
      options_{.folder = folder() + "/db",
               .create = true,
               .memory = memory,
               .config = std::move(config),
               .open_embedded_worker = OpenEmbeddedWorker},
      worker_cache_(std::make_unique<PageCache>((memory != 0 ? memory : DefaultMemory()) / 2)) {
  if (shape != Shape::kEmbedded && !options_.config.layout.block_size) options_.config.layout.block_size = 1;
  if (shape != Shape::kThreeWorkers) options_.config.layout.replicas.reset();
  Open();
}

void TestDatabase::Open() {
  options_.workers.clear();
  for (int i = 0; shape_ == Shape::kThreeWorkers && i < 3; ++i) {
    workers_.push_back(OrExit(OpenEmbeddedWorker(fmt::format("{}/worker{}", folder(), i), *worker_cache_)));
    servers_.push_back(OrExit(WorkerServer::Start(*workers_.back(), "127.0.0.1:0", options_.memory)));
    options_.workers.push_back(fmt::format("127.0.0.1:{}", servers_.back()->port()));
  }
  engine_ = OrExit(Engine::Open(options_));
}

void TestDatabase::ResumeWorker(size_t index, bool restart, bool wipe) {
  const std::string own = fmt::format("{}/worker{}", folder(), index);
  if (restart || wipe) workers_.at(index) = nullptr;
  if (wipe) std::filesystem::remove_all(own);
  if (workers_.at(index) == nullptr) workers_[index] = OrExit(OpenEmbeddedWorker(own, *worker_cache_));
  servers_.at(index) =
      OrExit(WorkerServer::Start(*workers_[index], options_.workers[index], options_.memory));
}

void TestDatabase::Restart(const std::function<void()>& while_closed) {
  engine_.reset();
  servers_.clear();
  workers_.clear();
  while_closed();
  Open();
}

absl::StatusOr<LoadSummary> TestDatabase::LoadQuads(const Rows& quads, const LoadOptions& options) {
  const auto feed = [&](std::span<QuadSink* const> sinks) {
    for (size_t i = 0; i < quads.size(); ++i) {
      const Row& quad = quads[i];
      RETURN_IF_ERROR(
          sinks[i % sinks.size()]->Add({quad[0].view(), quad[1].view(), quad[2].view(), quad[3].view()}));
    }
    return absl::OkStatus();
  };
  return database().Load(feed, options);
}

absl::Status TestDatabase::Load(std::string_view trig) {
  ASSIGN_OR_RETURN(const Rows quads, ParseQuads(WithPrefixes(trig), RdfFormat::kTrig));
  return LoadQuads(quads).status();
}

absl::StatusOr<Answer> TestDatabase::Query(std::string_view text, const QueryOptions& options) {
  ASSIGN_OR_RETURN(const std::unique_ptr<PreparedQuery> query,
                   database().Prepare(WithPrefixes(text), options));
  ASSIGN_OR_RETURN(Rows rows, RowsOf(*query));
  return Answer{query->variables(), std::move(rows)};
}

absl::Status TestDatabase::Update(std::string_view text) {
  return database().Update(WithPrefixes(text), {}).status();
}

std::set<Term> TestDatabase::Graphs() {
  std::set<Term> graphs;
  RowCollector ignored;
  const auto add = [&](const TermView& name) {
    graphs.insert(Term::Of(name));
    return absl::OkStatus();
  };
  EXPECT_EQ(database().Dump(ignored, {.on_graph = add}), absl::OkStatus());
  return graphs;
}

std::string TestDatabase::Explain(std::string_view text, const QueryOptions& options) {
  const auto query = database().Prepare(WithPrefixes(text), options);
  return query.ok() ? (*query)->Explain() : query.status().ToString();
}

absl::StatusOr<Rows> TestDatabase::Dump() {
  RowCollector collector;
  RETURN_IF_ERROR(database().Dump(collector));
  return collector.TakeRows();
}

void UseSavedDatabase(TestDatabase& database, uint32_t format) {
  database.Restart([&] {
    std::filesystem::remove_all(database.folder() + "/db");
    std::filesystem::copy(PathInTests(fmt::format("master/formats/{}/db", format)), database.folder() + "/db",
                          std::filesystem::copy_options::recursive);
  });
}

}  // namespace diplo::testing
