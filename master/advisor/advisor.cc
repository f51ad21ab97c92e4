#include "master/advisor/advisor.h"

#include <fmt/format.h>

#include <cmath>
#include <ctime>

#include "common/base/status_macros.h"
#include "common/io/json.h"
#include "partitioner/reach.h"

namespace diplo {
namespace {

using Kind = Proposal::Kind;

constexpr const char* kKindNames[] = {"molecules", "replicas", "template_list", "xml_index", "graph_index"};
constexpr double kHour = 3600;
constexpr double kMonth = 30 * 24 * kHour;

std::string Quoted(const std::string& iri) { return TextOf("<" + iri + ">"); }
std::string PathOf(const Extension& extension) {
  return fmt::format("<{}>", fmt::join(extension.path, ">/<"));
}

std::string Describe(const Proposal& proposal) {
  if (proposal.kind == Kind::kWhole) return "keep all data on every worker";
  if (proposal.kind == Kind::kList) return fmt::format("list the values of <{}>", proposal.predicate);
  if (proposal.kind != Kind::kMolecules)
    return proposal.kind == Kind::kLui ? "index the structure of XML documents (LUI)"
                                       : "index graphs by combinations of terms (ATS)";
  std::vector<std::string> paths;
  for (const Extension& one : proposal.extensions)
    paths.push_back(
        fmt::format("{} from {}", PathOf(one), one.root.empty() ? "every subject" : "<" + one.root + ">"));
  return fmt::format("copy along {}", fmt::join(paths, ", and "));
}

// Looks a month ahead, in which the recorded workload is taken to go on at its rate.
class Scales {
 public:
  Scales(const Meter::Entries& workload, const Prices& prices, double weight)
      : prices_(prices), weight_(weight) {
    const auto now = static_cast<uint64_t>(std::time(nullptr));
    uint64_t since = now;
    for (const auto& [account, entry] : workload) {
      all_ += entry.spending;
      since = std::min(since, entry.since);
    }
    repeats_ = kMonth / std::max(static_cast<double>(now - since), kHour);
  }

  uint64_t runs() const { return all_.runs; }

  // The weighted shares of the month's time and money that it saves, net.
  double Worth(const Proposal& one) const {
    constexpr double kTiny = 1e-12;
    const double time = (repeats_ * one.saved_seconds - one.build_seconds) /
                        (repeats_ * static_cast<double>(all_.elapsed_nanos) / kBillion + kTiny);
    const double money =
        (SavedInMonth(one) - CpuPrice(one.build_cpu_seconds)) / (repeats_ * all_.PriceBy(prices_) + kTiny);
    return weight_ * time + (1 - weight_) * money;
  }

  Json Report(const Proposal& one, bool chosen) const {
    const auto runs = static_cast<double>(one.runs);
    const auto after = [](double cost, double saved) {
      return saved > 0 ? Json(static_cast<uint64_t>(std::min(std::ceil(cost / saved), 1e15))) : Json();
    };
    return {
        {"kind", kKindNames[static_cast<size_t>(one.kind)]},
        {"what", Describe(one)},
        {"chosen", chosen},
        {"triples", one.triples},
        {"bytes", one.bytes},
        {"price_a_month", MonthlyPrice(one.bytes, prices_)},
        {"build_seconds", one.build_seconds},
        {"build_price", CpuPrice(one.build_cpu_seconds)},
        {"queries", one.runs},
        {"saved_ms", 1000 * one.saved_seconds / runs},
        {"saved_price", CpuPrice(one.saved_cpu_seconds) / runs},
        {"pays_in_time_after", after(one.build_seconds, one.saved_seconds / runs)},
        {"pays_in_money_after", after(CpuPrice(one.build_cpu_seconds), SavedInMonth(one) / repeats_ / runs)}};
  }

 private:
  double CpuPrice(double seconds) const { return seconds / kHour * prices_.cpu_hour; }
  double SavedInMonth(const Proposal& one) const {
    return repeats_ * CpuPrice(one.saved_cpu_seconds) - MonthlyPrice(one.bytes, prices_);
  }

  const Prices& prices_;
  const double weight_;
  Spending all_;
  double repeats_ = 1;
};

// With all data on every worker, molecules have nothing left to save.
std::vector<bool> Choose(const std::vector<Proposal>& proposals, const Scales& scales,
                         const Molecules& present) {
  std::vector<bool> chosen;
  Molecules molecules = present;
  double of_molecules = 0;
  double of_whole = 0;
  for (const Proposal& one : proposals) {
    const double worth = scales.Worth(one);
    const Molecules next = Extended(molecules, one.extensions);
    chosen.push_back(worth > 0 && Reach::CountPositions(next) <= Reach::kMaxPositions);
    if (!chosen.back()) continue;
    molecules = next;
    if (one.kind == Kind::kMolecules) of_molecules += worth;
    if (one.kind == Kind::kWhole) of_whole = worth;
  }
  for (size_t place = 0; place < proposals.size(); ++place) {
    if (proposals[place].kind == (of_whole > of_molecules ? Kind::kMolecules : Kind::kWhole))
      chosen[place] = false;
  }
  return chosen;
}

std::string CommentOn(const Json& one) {
  const auto pays = [&](const char* name) {
    return one[name].is_null() ? "never" : fmt::format("after {} queries", NumberIn(one, name));
  };
  const auto number = [&](const char* name) { return one[name].get<double>(); };
  return fmt::format(
      "#\n# {}: {}\n#   size    {} triples, {} bytes, {:.3g} a month\n#   build   {:.3g} s, {:.3g}\n#   "
      "saves   {:.3g} ms and {:.3g} on each of {} recorded queries\n#   pays    in time {}, in money {}\n",
      one["chosen"] == true ? "Chosen" : "Not chosen", StringIn(one, "what"), NumberIn(one, "triples"),
      NumberIn(one, "bytes"), number("price_a_month"), number("build_seconds"), number("build_price"),
      number("saved_ms"), number("saved_price"), NumberIn(one, "queries"), pays("pays_in_time_after"),
      pays("pays_in_money_after"));
}

// All that was chosen, together.
struct Choice {
  void Add(const Proposal& one) {
    extensions.insert(extensions.end(), one.extensions.begin(), one.extensions.end());
    if (one.kind == Kind::kList) lists.push_back(one.predicate);
    if (one.kind == Kind::kLui) indexes += "xml = \"lui\"\n";
    if (one.kind == Kind::kAts) indexes += "graphs = \"ats\"\n";
    whole = whole || one.kind == Kind::kWhole;
    (one.kind == Kind::kMolecules ? triples_apart : triples) += one.triples;
    (one.kind == Kind::kMolecules ? bytes_apart : bytes) += one.bytes;
  }

  // Molecules may share copies, so they are counted once more.
  absl::StatusOr<std::string> Write(Admin& admin, const LayoutDesign& design,
                                    const Cancellation& cancellation) {
    const DatabaseStatus status = admin.Status();
    std::string text =
        whole ? fmt::format("\n[layout]\nshards = 1\nreplicas = {}\n", status.workers.size()) : "";
    if (!extensions.empty()) {
      const Molecules molecules = Extended(design.molecules, extensions);
      ASSIGN_OR_RETURN(const uint64_t copies, admin.CountCopies(molecules, &cancellation));
      const uint64_t added = status.layout.replicas * (copies - std::min(copies, status.copied_triples));
      triples += added;
      bytes += static_cast<uint64_t>(static_cast<double>(bytes_apart) * static_cast<double>(added) /
                                     static_cast<double>(std::max<uint64_t>(triples_apart, 1)));
      const double ratio = 1.5 * static_cast<double>(copies) / static_cast<double>(status.triples + 1);
      text = fmt::format("\n[layout]\nstrategy = \"manual\"\nmax_copy_ratio = {:.2f}\n",
                         std::max(molecules.max_copy_ratio, ratio));
      for (const Extension& one : molecules.extensions)
        text += fmt::format("\n[[layout.molecule]]\n{}paths = [{}]\n",
                            one.root.empty() ? "" : "root = " + Quoted(one.root) + "\n", TextOf(PathOf(one)));
    }
    if (!lists.empty()) lists.insert(lists.end(), design.value_lists.begin(), design.value_lists.end());
    for (const std::string& predicate : lists)
      text += fmt::format("\n[[layout.template_list]]\npredicate = {}\n", Quoted(predicate));
    return indexes.empty() ? text : text + "\n[indexes]\n" + indexes;
  }

  std::vector<Extension> extensions;
  std::vector<std::string> lists;
  std::string indexes;
  bool whole = false;
  uint64_t triples = 0;
  uint64_t bytes = 0;
  uint64_t triples_apart = 0;  // Of the molecules, each on its own.
  uint64_t bytes_apart = 0;
};

}  // namespace

absl::StatusOr<Json> Advise(Engine& engine, const Meter::Entries& workload, uint64_t graph_index_bytes,
                            double weight, const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(const std::vector<Proposal> proposals,
                   MakeProposals(engine, workload, graph_index_bytes, cancellation));
  ASSIGN_OR_RETURN(const LayoutDesign design, engine.admin().Design());
  const Scales scales(workload, engine.database().config().warehouse.prices, weight);
  const std::vector<bool> chosen = Choose(proposals, scales, design.molecules);
  Json reports = Json::array();
  Choice choice;
  std::string comments =
      fmt::format("# Advice from {} recorded requests, with a weight of {}.\n", scales.runs(), weight);
  for (size_t place = 0; place < proposals.size(); ++place) {
    reports.push_back(scales.Report(proposals[place], chosen[place]));
    comments += CommentOn(reports.back());
    if (chosen[place]) choice.Add(proposals[place]);
  }
  ASSIGN_OR_RETURN(const std::string settings, choice.Write(engine.admin(), design, cancellation));
  comments += settings.empty() ? "#\n# Nothing is worth building.\n"
                               : fmt::format("#\n# What is chosen adds {} triples and {} bytes.\n",
                                             choice.triples, choice.bytes);
  return Json{{"weight", weight},
              {"proposals", reports},
              {"triples", choice.triples},
              {"bytes", choice.bytes},
              {"config", comments + settings}};
}

}  // namespace diplo
