#include "master/graph_index/graph_index.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/rdf/term_text.h"
#include "common/storage/kv_store.h"
#include "master/engine/indexes.h"
#include "master/graph_index/graph_needs.h"
#include "master/sparql/parser.h"

namespace diplo {
namespace {

using Names = std::vector<std::string>;

// Takes rows of a look-up's number and a graph.
struct Gatherer final : RowHandler {
  struct Consumer final : RowConsumer {
    explicit Consumer(Gatherer& gatherer) : all(gatherer) {}
    void Consume(const TermRows& rows) override {
      const MutexLock lock(all.mutex);
      for (size_t row = 0; row < rows.rows; ++row)
        all.graphs[std::string(rows.at(row, 0).text)].push_back(TermText(rows.at(row, 1)));
    }
    absl::Status Deliver() override { return absl::OkStatus(); }
    Gatherer& all;
  };

  std::unique_ptr<RowConsumer> NewConsumer() override { return std::make_unique<Consumer>(*this); }

  Mutex mutex;
  std::map<std::string, Names> graphs ABSL_GUARDED_BY(mutex);
};

void KeepShared(Names& names, const Names& others) {
  std::erase_if(names, [&](const std::string& name) {
    return !std::binary_search(others.begin(), others.end(), name);
  });
}

Names NamesIn(const sparql::Dataset& dataset) {
  Names names;
  for (const Names* iris : {&dataset.default_graphs, &dataset.named_graphs}) {
    for (const std::string& iri : *iris) names.push_back(TermText(Term::Iri(iri).view()));
  }
  std::sort(names.begin(), names.end());
  return names;
}

}  // namespace

uint64_t GraphIndex::bytes() const {
  const MutexLock lock(mutex_);
  return bytes_;
}

absl::StatusOr<bool> GraphIndex::IsCombined(const Cancellation* cancellation) {
  ASSIGN_OR_RETURN(const std::unique_ptr<KvReader> values, database_.ReadValues(cancellation));
  ASSIGN_OR_RETURN(const Indexes indexes, Indexes::Read(*values, database_.config()));
  return indexes.graph_combinations;
}

absl::StatusOr<uint64_t> GraphIndex::Read(Entries& entries, const Cancellation* cancellation) {
  std::vector<Graphs*> missing;
  std::string branches;
  for (auto& [lookup, graphs] : entries) {
    if (graphs != nullptr) continue;
    branches += fmt::format("{}{{ {{ SELECT DISTINCT ?g {{ GRAPH ?g {{ {} }} }} }} BIND({} AS ?n) }}",
                            missing.empty() ? "" : " UNION ", lookup, missing.size());
    missing.push_back(&graphs);
  }
  if (missing.empty()) return database_.Version(cancellation);
  ASSIGN_OR_RETURN(const auto query, database_.Prepare(fmt::format("SELECT ?n ?g {{ {} }}", branches),
                                                       {.cancellation = cancellation}));
  Gatherer gatherer;
  RETURN_IF_ERROR(query->Run(gatherer));
  const MutexLock lock(gatherer.mutex);
  for (size_t number = 0; number < missing.size(); ++number) {
    Names& names = gatherer.graphs[std::to_string(number)];
    std::sort(names.begin(), names.end());
    *missing[number] = std::make_shared<const Names>(std::move(names));
  }
  return query->version();
}

absl::Status GraphIndex::Fill(Entries& entries, const Cancellation* cancellation) {
  MutexLock lock(mutex_);
  const uint64_t known = version_;
  bool reused = false;
  for (auto& [lookup, graphs] : entries) {
    if (const auto entry = entries_.find(lookup); entry != entries_.end()) graphs = entry->second;
    reused = reused || graphs != nullptr;
  }
  lock.unlock();
  ASSIGN_OR_RETURN(uint64_t version, Read(entries, cancellation));
  if (reused && version != known) {
    for (auto& [lookup, graphs] : entries) graphs = nullptr;
    ASSIGN_OR_RETURN(version, Read(entries, cancellation));
  }
  lock.lock();
  if (std::exchange(version_, version) != version || bytes_ > database_.work_memory() / 8) {
    entries_.clear();
    bytes_ = 0;
  }
  for (const auto& [lookup, graphs] : entries) {
    if (!entries_.emplace(lookup, graphs).second) continue;
    bytes_ += sizeof(Entries::value_type) + lookup.size();
    for (const std::string& name : *graphs) bytes_ += sizeof(name) + name.size();
  }
  return absl::OkStatus();
}

absl::StatusOr<GraphAnswer> GraphIndex::Find(std::string_view query, const QueryOptions& options) {
  ASSIGN_OR_RETURN(const sparql::Query parsed, sparql::ParseQuery(query, options.base));
  const std::set<GraphNeed> needs = NeedsOf(parsed);
  GraphAnswer answer{.combined_lookups = needs.size()};
  ASSIGN_OR_RETURN(answer.combined, IsCombined(options.cancellation));
  Entries entries;
  for (const GraphNeed& need : needs) {
    for (std::string& lookup : need.Lookups(answer.combined)) entries.emplace(std::move(lookup), nullptr);
  }
  RETURN_IF_ERROR(Fill(entries, options.cancellation));
  for (const auto& [lookup, graphs] : entries) answer.lookups[lookup] = graphs->size();

  std::set<std::string> all;
  const std::optional<sparql::Dataset>& dataset = options.dataset ? options.dataset : parsed.dataset;
  const Names listed = dataset ? NamesIn(*dataset) : Names();
  for (const GraphNeed& need : needs) {
    if (options.cancellation != nullptr) RETURN_IF_ERROR(options.cancellation->Check("the query"));
    const Names lookups = need.Lookups(answer.combined);
    Names shared = need.graph.empty() ? *entries[lookups[0]] : Names{need.graph};
    for (const std::string& lookup : lookups) KeepShared(shared, *entries[lookup]);
    if (dataset) KeepShared(shared, listed);
    for (const std::string& name : shared)
      all.insert(name.starts_with('<') ? name.substr(1, name.size() - 2) : name);
  }
  answer.graphs.assign(all.begin(), all.end());
  return answer;
}

absl::StatusOr<std::vector<std::string>> GraphIndex::Explain(std::string_view query,
                                                             const QueryOptions& options) {
  ASSIGN_OR_RETURN(const sparql::Query parsed, sparql::ParseQuery(query, options.base));
  ASSIGN_OR_RETURN(const bool combined, IsCombined(options.cancellation));
  std::set<std::string> all;
  for (const GraphNeed& need : NeedsOf(parsed)) {
    for (std::string& lookup : need.Lookups(combined)) all.insert(std::move(lookup));
  }
  return Names(all.begin(), all.end());
}

}  // namespace diplo
