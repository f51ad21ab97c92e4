#include "master/advisor/proposals.h"

#include <algorithm>
#include <set>

#include "common/base/status_macros.h"
#include "master/engine/indexes.h"
#include "master/xml/documents.h"
#include "master/xml/pick.h"

namespace diplo {
namespace {

// The meter records bad queries too. Any other error would leave a good one out of the advice.
bool IsFaultOfQuery(const absl::Status& error) {
  return !absl::IsUnavailable(error) && !absl::IsDataLoss(error) && !absl::IsInternal(error) &&
         !absl::IsCancelled(error) && !absl::IsDeadlineExceeded(error);
}

using Kind = Proposal::Kind;

constexpr size_t kMostMolecules = 8;
// Rates on two cores; see docs/warehouse.md.
constexpr double kTriplesRebuiltInSecond = 1e6;
constexpr double kLeastRebuildSeconds = 0.05;
constexpr double kCoresOfRebuild = 2;
constexpr double kIndexBytesInSecond = 20e6;

double Real(uint64_t count) { return static_cast<double>(count); }

void Credit(Proposal& proposal, const Spending& spending, double share) {
  if (share <= 0) return;
  proposal.runs += spending.runs;
  proposal.saved_seconds += share * Real(spending.elapsed_nanos) / kBillion;
  proposal.saved_cpu_seconds += share * Real(spending.cpu_nanos) / kBillion;
}

class Proposer {
 public:
  Proposer(Engine& engine, const Cancellation& cancellation)
      : database_(engine.database()), admin_(engine.admin()), cancellation_(cancellation) {}

  absl::Status Note(const std::string& kind, const std::string& text, const Meter::Entry& entry) {
    RETURN_IF_ERROR(xml::CheckAlive(cancellation_));
    const Spending& spending = entry.spending;
    const double needless = spending.steps > 0 ? 1 - Real(spending.steps_needed) / Real(spending.steps) : 0;
    if (kind == "xpath") Credit(lui_, spending, needless);
    if (kind == "index" && text == "graphs") Credit(ats_, spending, needless);
    if (kind != "sparql") return absl::OkStatus();
    const absl::StatusOr<QueryWishes> wishes =
        admin_.Wishes(text, {.base = entry.base, .cancellation = &cancellation_});
    if (!wishes.ok()) return IsFaultOfQuery(wishes.status()) ? absl::OkStatus() : wishes.status();
    Credit(whole_, spending, wishes->share_of_one_shard);
    Credit(molecules_[Extended({}, wishes->extensions).extensions], spending, wishes->share_of_extensions);
    for (const auto& [predicate, bytes] : wishes->lists) {
      lists_[predicate].bytes = std::max(lists_[predicate].bytes, bytes);
      Credit(lists_[predicate], spending, wishes->share_of_lists / Real(wishes->lists.size()));
    }
    return absl::OkStatus();
  }

  absl::Status AddLayouts(std::vector<Proposal>& all) {
    const DatabaseStatus status = admin_.Status();
    ASSIGN_OR_RETURN(const LayoutDesign design, admin_.Design());
    ASSIGN_OR_RETURN(const StoredBytes stored, admin_.Measure());
    // The molecule index takes about half of a shard and lists no copies, so a copied triple counts half.
    const uint64_t replicas = status.layout.replicas;
    const double bytes_of_triple =
        Real(stored.workers) /
        std::max(Real(replicas) * (Real(status.triples) + Real(status.copied_triples) / 2), 1.0);
    const auto add = [&](Proposal proposal, uint64_t triples, double share_of_bytes) {
      proposal.triples = triples - std::min(triples, replicas * (status.triples + status.copied_triples));
      proposal.bytes = static_cast<uint64_t>(Real(proposal.triples) * bytes_of_triple * share_of_bytes);
      proposal.build_seconds =
          kLeastRebuildSeconds + Real(status.triples + proposal.triples / 4) / kTriplesRebuiltInSecond;
      proposal.build_cpu_seconds = kCoresOfRebuild * proposal.build_seconds;
      all.push_back(std::move(proposal));
    };
    if (status.workers.size() > 1 && whole_.runs > 0) add(whole_, status.workers.size() * status.triples, 1);
    // A scope cannot be written as paths.
    if (design.molecules.strategy == Strategy::kScope &&
        (design.molecules.scope > 1 || !design.molecules.roots.empty()))
      return absl::OkStatus();
    std::vector<Proposal> ranked;
    for (auto& [extensions, proposal] : molecules_) {
      proposal.extensions = extensions;
      if (proposal.runs > 0) ranked.push_back(proposal);
    }
    std::sort(ranked.begin(), ranked.end(),
              [](const Proposal& a, const Proposal& b) { return a.saved_seconds > b.saved_seconds; });
    ranked.resize(std::min(ranked.size(), kMostMolecules));
    for (const Proposal& proposal : ranked) {
      const absl::StatusOr<uint64_t> copies =
          admin_.CountCopies(Extended(design.molecules, proposal.extensions), &cancellation_);
      if (absl::IsInvalidArgument(copies.status())) continue;
      RETURN_IF_ERROR(copies.status());
      add(proposal, replicas * (status.triples + *copies), 0.5);
    }
    return absl::OkStatus();
  }

  absl::Status AddIndexes(uint64_t graph_index_bytes, std::vector<Proposal>& all) {
    const auto add = [&](Proposal proposal, uint64_t bytes) {
      proposal.bytes = bytes;
      proposal.build_seconds = proposal.build_cpu_seconds = Real(bytes) / kIndexBytesInSecond;
      if (proposal.runs > 0) all.push_back(std::move(proposal));
    };
    for (auto& [predicate, list] : lists_) {
      list.kind = Kind::kList;
      list.predicate = predicate;
      add(list, list.bytes);
    }
    ASSIGN_OR_RETURN(const std::unique_ptr<KvReader> values, database_.ReadValues(&cancellation_));
    ASSIGN_OR_RETURN(const xml::DocumentTotals totals, xml::DocumentTotals::Read(*values));
    ASSIGN_OR_RETURN(const Indexes indexes, Indexes::Read(*values, database_.config()));
    if (totals.documents > 0 && totals.has_lui == 0) add(lui_, totals.lui_bytes());
    if (!indexes.graph_combinations) add(ats_, graph_index_bytes);
    return absl::OkStatus();
  }

 private:
  Database& database_;
  Admin& admin_;
  const Cancellation& cancellation_;
  std::map<std::vector<Extension>, Proposal> molecules_;
  std::map<std::string, Proposal> lists_;
  Proposal whole_{Kind::kWhole};
  Proposal lui_{Kind::kLui};
  Proposal ats_{Kind::kAts};
};

}  // namespace

Molecules Extended(const Molecules& present, const std::vector<Extension>& extensions) {
  std::set<Extension> all(extensions.begin(), extensions.end());
  all.insert(present.extensions.begin(), present.extensions.end());
  Molecules molecules{.strategy = Strategy::kManual, .max_copy_ratio = present.max_copy_ratio};
  for (const Extension& extension : all) {
    const auto serves = [&](const Extension& other) { return other != extension && other.Serves(extension); };
    if (std::none_of(all.begin(), all.end(), serves)) molecules.extensions.push_back(extension);
  }
  return molecules;
}

absl::StatusOr<std::vector<Proposal>> MakeProposals(Engine& engine, const Meter::Entries& workload,
                                                    uint64_t graph_index_bytes,
                                                    const Cancellation& cancellation) {
  Proposer proposer(engine, cancellation);
  for (const auto& [account, entry] : workload)
    RETURN_IF_ERROR(proposer.Note(account.kind, account.name, entry));
  std::vector<Proposal> all;
  RETURN_IF_ERROR(proposer.AddLayouts(all));
  RETURN_IF_ERROR(proposer.AddIndexes(graph_index_bytes, all));
  return all;
}

}  // namespace diplo
