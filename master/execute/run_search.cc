#include "master/execute/run_search.h"

#include <cmath>
#include <numeric>

#include "common/base/status_macros.h"
#include "common/exec/query_context.h"
#include "common/storage/read_guard.h"
#include "master/execute/take_census.h"

namespace diplo {
namespace {

// BM25's usual k1 and b.
constexpr double kSaturation = 1.2;
constexpr double kLengthWeight = 0.75;
// As a posting, with its score, as a key, and in the table of a query.
constexpr size_t kBytesOfHit = 80;

struct Scored {
  std::vector<TermId> terms;
  std::vector<double> scores;
};

// Keeps the terms that have the word too, and adds its share to their scores.
void Narrow(Scored& found, bool first, const std::vector<Posting>& postings, TextTotals totals) {
  const auto holders = static_cast<double>(postings.size());
  const double rarity = std::log(1 + (static_cast<double>(totals.terms) - holders + 0.5) / (holders + 0.5));
  const double usual_length = static_cast<double>(totals.words) / static_cast<double>(totals.terms);
  Scored next;
  size_t at = 0;
  for (const Posting& posting : postings) {
    while (at < found.terms.size() && found.terms[at] < posting.term) ++at;
    if (!first && (at == found.terms.size() || found.terms[at] != posting.term)) continue;
    const double damping = kSaturation * (1 - kLengthWeight + kLengthWeight * posting.length / usual_length);
    next.terms.push_back(posting.term);
    next.scores.push_back((first ? 0 : found.scores[at]) +
                          rarity * posting.count * (kSaturation + 1) / (posting.count + damping));
  }
  found = std::move(next);
}

// The index has no places of words, so the few terms that are left are read again.
absl::Status KeepPhrases(std::vector<Hit>& hits, const Keywords& keywords, const Snapshot& snapshot,
                         QueryContext& context) {
  WordSplitter splitter;
  std::erase_if(hits, [&](const Hit& hit) {
    const ReadGuard guard;
    TermView term;
    return !context.Alive() || !context.Check(snapshot.Decode({&hit.key, 1}, &term)) ||
           !keywords.HasPhrases(splitter.OfTerm(term));
  });
  return context.status();
}

}  // namespace

absl::StatusOr<std::vector<Hit>> RunSearch(const Keywords& keywords, const Snapshot& snapshot, bool committed,
                                           const Cluster& cluster, const RunOptions& options) {
  ASSIGN_OR_RETURN(const Census census, TakeCensus(snapshot, cluster, options));
  if (committed) snapshot.words->Remember(census);
  const std::vector<TermId>& absent = *census.absent;
  QueryContext context(0, options.memory, options.cancellation);
  Scored found;
  for (const Keyword& keyword : keywords.words) {
    if (!context.Alive()) return context.status();
    ASSIGN_OR_RETURN(std::vector<Posting> postings,
                     snapshot.words->Find(keyword, *snapshot.keys, snapshot.recent, snapshot.recent_count,
                                          options.memory / kBytesOfHit));
    if (!absent.empty())
      std::erase_if(postings, [&](const Posting& posting) {
        return std::binary_search(absent.begin(), absent.end(), posting.term);
      });
    Narrow(found, &keyword == keywords.words.data(), postings, census.totals);
    if (found.terms.empty()) break;
  }
  std::vector<Key> keys(found.terms.size());
  RETURN_IF_ERROR(snapshot.words->KeysOf(found.terms, keys.data()));
  std::vector<Hit> hits;
  hits.reserve(keys.size());
  for (size_t i = 0; i < keys.size(); ++i)
    hits.push_back({keys[i], std::llround(found.scores[i] * kScoreUnit)});
  if (!keywords.phrases.empty()) RETURN_IF_ERROR(KeepPhrases(hits, keywords, snapshot, context));
  return hits;
}

absl::StatusOr<std::vector<std::pair<Term, int64_t>>> BestHits(const std::vector<Hit>& hits, size_t count,
                                                               const Snapshot& snapshot) {
  count = std::min(count, hits.size());
  if (count == 0) return std::vector<std::pair<Term, int64_t>>();
  std::vector<size_t> order(hits.size());
  std::iota(order.begin(), order.end(), 0);
  const auto better = [&](size_t a, size_t b) {
    return std::pair(-hits[a].score, a) < std::pair(-hits[b].score, b);
  };
  std::nth_element(order.begin(), order.begin() + static_cast<ptrdiff_t>(count) - 1, order.end(), better);
  // Later terms are in no order, so those that tie with the last are all looked at.
  const int64_t least = hits[order[count - 1]].score;
  std::vector<std::pair<Term, int64_t>> best;
  for (size_t rank = 0; rank < order.size(); ++rank) {
    const Hit& hit = hits[order[rank]];
    if (rank >= count && (hit.score < least || snapshot.keys->IsInFirstSegment(hit.key))) continue;
    ASSIGN_OR_RETURN(Term term, snapshot.TermOf(hit.key));
    best.emplace_back(std::move(term), hit.score);
  }
  std::sort(best.begin(), best.end(), [](const auto& a, const auto& b) {
    return std::tie(b.second, a.first.kind, a.first.annotation, a.first.text) <
           std::tie(a.second, b.first.kind, b.first.annotation, b.first.text);
  });
  best.resize(count);
  return best;
}

}  // namespace diplo
