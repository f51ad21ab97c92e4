// A real database in a temporary folder.
#pragma once

#include <memory>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include <functional>
#include <set>
#include "common/shard/worker.h"
#include "common/storage/page_cache.h"
#include "master/engine/engine.h"
#include "tests/harness/quads.h"
#include "tests/harness/temp_folder.h"
#include "worker/worker_server.h"

namespace diplo::testing {

enum class Shape : uint8_t {
  kEmbedded,            // As a user gets it.
  kEmbeddedTinyBlocks,  // One shard with block_size = 1.
  kThreeWorkers,        // Three gRPC servers on loopback, with block_size = 1.
};

std::string_view NameOf(Shape shape);
inline void PrintTo(Shape shape, std::ostream* out) { *out << NameOf(shape); }

// Declares ":" as <http://example.org/>, and "xsd:" and "rdf:". It is one line, valid in TriG and SPARQL.
inline constexpr std::string_view kPrefixes =
    "PREFIX : <http://example.org/> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> "
    "PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> ";

// The terms of a line such as `:a 1 UNDEF "x"@en _:b`, written as in Turtle under kPrefixes.
Row ParseRow(std::string_view line);

struct Answer {
  std::vector<std::string> variables;
  Rows rows;
};

absl::StatusOr<Rows> RowsOf(PreparedQuery& query);

// Failing to open ends the test program, since nothing after it could run.
class TestDatabase {
 public:
  // A block size in `config` overrides that of the shape.
  explicit TestDatabase(Shape shape, Config config = {}, size_t memory = size_t{256} << 20);

  Database& database() { return engine_->database(); }
  Engine& engine() { return *engine_; }
  Admin& admin() { return engine_->admin(); }
  const std::string& folder() const { return folder_.path(); }

  // Each call is one load, with blank nodes of its own.
  absl::StatusOr<LoadSummary> LoadQuads(const Rows& quads, const LoadOptions& options = {});
  // Loads TriG under kPrefixes.
  absl::Status Load(std::string_view trig);

  // Runs a query under kPrefixes.
  absl::StatusOr<Answer> Query(std::string_view text, const QueryOptions& options = {});
  // Runs an update under kPrefixes.
  absl::Status Update(std::string_view text);

  // The plan, or why there is none.
  std::string Explain(std::string_view text, const QueryOptions& options = {});
  absl::StatusOr<Rows> Dump();
  std::set<Term> Graphs();

  // Closes the master and the workers, and opens them again on the same folders.
  void Restart(const std::function<void()>& while_closed = [] {});
  // Takes one of the three workers off the network until the next Restart.
  void StopWorker(size_t index) { servers_.at(index).reset(); }
  // Puts it back at its address. With `restart` it has lost its memory, and with `wipe` its folder too.
  void ResumeWorker(size_t index, bool restart, bool wipe = false);

 private:
  void Open();

  const Shape shape_;
  TempFolder folder_;
  DatabaseOptions options_;
  std::unique_ptr<PageCache> worker_cache_;
  std::vector<std::unique_ptr<Worker>> workers_;
  std::vector<std::unique_ptr<WorkerServer>> servers_;
  std::unique_ptr<Engine> engine_;
};

// Puts the database of a storage format, from tests/master/formats, in the place of an embedded one.
void UseSavedDatabase(TestDatabase& database, uint32_t format);

}  // namespace diplo::testing
