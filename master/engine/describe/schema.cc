#include "master/engine/describe/schema.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <tuple>

#include "absl/container/flat_hash_map.h"
#include "common/base/status_macros.h"
#include "common/rdf/vocabulary.h"
#include "master/catalog/state_mark.h"
#include "master/engine/describe/node_types.h"
#include "master/execute/scan_keys.h"

namespace diplo {
namespace {

constexpr char kCountingSchema[] = "counting the templates";

// 1. A scan of the rdf:type triples gives each node its set of types.
// 2. A second scan counts the triples by their subject's set, their predicate and their object's set.
// 3. The sets are taken apart into types, first the objects' and then the subjects'.
class SchemaCounter {
 public:
  SchemaCounter(const Snapshot& snapshot, const Cluster& cluster, const RunOptions& options)
      : snapshot_(snapshot), cluster_(cluster), options_(options) {}

  absl::StatusOr<Schema> Count() {
    RETURN_IF_ERROR(FindTypes());
    ASSIGN_OR_RETURN(Tally tally, CountBySets());
    absl::flat_hash_map<Key, uint64_t> predicates;
    for (const auto& [link, triples] : tally) predicates[link[kPredicate]] += triples;
    ASSIGN_OR_RETURN(tally, SplitSets(tally, kTo));
    ASSIGN_OR_RETURN(tally, SplitSets(tally, kFrom));

    Schema schema;
    RETURN_IF_ERROR(NameKeys(predicates, schema.names));
    schema.types = Ranked(subjects_);
    schema.predicates = Ranked(predicates);
    for (const auto& [link, triples] : tally) {
      schema.templates.push_back(
          {names_.at(link[kFrom]), names_.at(link[kPredicate]), names_.at(link[kTo]), triples});
    }
    std::sort(schema.templates.begin(), schema.templates.end(), [](const auto& a, const auto& b) {
      return std::tie(b.triples, a.from, a.predicate, a.to) < std::tie(a.triples, b.from, b.predicate, b.to);
    });
    return schema;
  }

 private:
  // Each end of a link is kAnyLiteral, or else the number of a set until SplitSets makes it a type or
  // kNoType.
  enum Part : uint8_t { kFrom, kPredicate, kTo };
  using Link = std::array<Key, 3>;
  using Tally = absl::flat_hash_map<Link, uint64_t>;
  static constexpr Key kNoType = Key::Of(KeyTag::kLocal, 0);
  static constexpr Key kAnyLiteral = Key::Of(KeyTag::kLocal, 1);

  absl::Status CheckRoom(size_t links) const {
    if (options_.cancellation != nullptr) RETURN_IF_ERROR(options_.cancellation->Check(kCountingSchema));
    if (types_.bytes() + links * sizeof(Tally::value_type) <= options_.memory) return absl::OkStatus();
    return absl::ResourceExhaustedError("counting the templates of this data needs a larger --memory");
  }

  absl::Status FindTypes() {
    ASSIGN_OR_RETURN(const Key rdf_type, snapshot_.Find({TermKind::kIri, kRdfType, {}}));
    if (!rdf_type.is_bound()) return absl::OkStatus();
    return ScanKeys(snapshot_, {GraphScope::Kind::kAll}, cluster_, options_, [&](const Batch& batch) {
      for (size_t row = 0; row < batch.size; ++row) {
        const Key type = batch.column(2)[row];
        if (batch.column(1)[row] != rdf_type || type.tag() != KeyTag::kIri) continue;
        if (types_.Add(batch.column(0)[row], type)) ++subjects_[type];
      }
      return CheckRoom(0);
    });
  }

  Key EndOf(Key term) const {
    const bool is_node = term.tag() == KeyTag::kIri || term.tag() == KeyTag::kBlank;
    return is_node ? Key{types_.SetOf(term)} : kAnyLiteral;
  }

  absl::StatusOr<Tally> CountBySets() const {
    Tally tally;
    RETURN_IF_ERROR(
        ScanKeys(snapshot_, {GraphScope::Kind::kAll}, cluster_, options_, [&](const Batch& batch) {
          // Neighbours often have the same link, which saves a look-up.
          Link last{};
          uint64_t* count = nullptr;
          for (size_t row = 0; row < batch.size; ++row) {
            const Link link{EndOf(batch.column(0)[row]), batch.column(1)[row], EndOf(batch.column(2)[row])};
            if (count == nullptr || link != last) count = &tally[last = link];
            ++*count;
          }
          return CheckRoom(tally.capacity());
        }));
    return tally;
  }

  absl::StatusOr<Tally> SplitSets(const Tally& tally, Part end) const {
    Tally split;
    for (const auto& entry : tally) {
      const auto add = [&](Key type) {
        Link link = entry.first;
        link[end] = type;
        split[link] += entry.second;
      };
      const Key set = entry.first[end];
      if (set == kAnyLiteral || set.bits == NodeTypes::kEmpty) {
        add(set == kAnyLiteral ? kAnyLiteral : kNoType);
      } else {
        types_.ForEachType(static_cast<NodeTypes::Set>(set.bits), add);
      }
      RETURN_IF_ERROR(CheckRoom(tally.capacity() + split.capacity()));
    }
    return split;
  }

  // Fills `names_`, and gives the text of each name.
  absl::Status NameKeys(const absl::flat_hash_map<Key, uint64_t>& predicates,
                        std::vector<std::string>& texts) {
    for (const auto& [type, subjects] : subjects_) names_[type] = 0;
    for (const auto& [predicate, triples] : predicates) names_[predicate] = 0;
    std::vector<std::pair<std::string, Key>> named{{"", kNoType}, {"literal", kAnyLiteral}};
    for (const auto& [key, name] : names_) {
      ASSIGN_OR_RETURN(Term term, snapshot_.TermOf(key));
      named.emplace_back(std::move(term.text), key);
    }
    std::sort(named.begin(), named.end());
    for (auto& [text, key] : named) {
      names_[key] = static_cast<Schema::Name>(texts.size());
      texts.push_back(std::move(text));
    }
    return absl::OkStatus();
  }

  std::vector<Schema::Count> Ranked(const absl::flat_hash_map<Key, uint64_t>& counts) const {
    std::vector<Schema::Count> ranked;
    for (const auto& [key, count] : counts) ranked.push_back({names_.at(key), count});
    std::sort(ranked.begin(), ranked.end(), [](const auto& a, const auto& b) {
      return std::tie(b.count, a.name) < std::tie(a.count, b.name);
    });
    return ranked;
  }

  const Snapshot& snapshot_;
  const Cluster& cluster_;
  const RunOptions& options_;
  NodeTypes types_;
  absl::flat_hash_map<Key, uint64_t> subjects_;  // Of each type.
  absl::flat_hash_map<Key, Schema::Name> names_;
};

}  // namespace

absl::StatusOr<std::shared_ptr<const Schema>> SchemaKeeper::Of(const Snapshot& snapshot,
                                                               const Cluster& cluster,
                                                               const RunOptions& options) {
  while (!mutex_.try_lock_for(std::chrono::milliseconds(100))) {
    if (options.cancellation != nullptr) RETURN_IF_ERROR(options.cancellation->Check(kCountingSchema));
  }
  const MutexLock lock(mutex_, std::adopt_lock);
  if (mark_ != nullptr && mark_->IsAt(snapshot)) return schema_;
  ASSIGN_OR_RETURN(Schema schema, SchemaCounter(snapshot, cluster, options).Count());
  mark_ = std::make_shared<const StateMark>(snapshot);
  return schema_ = std::make_shared<const Schema>(std::move(schema));
}

}  // namespace diplo
