#include "master/xml/pick.h"

#include <algorithm>
#include <array>

#include "common/base/status_macros.h"
#include "master/xml/index_keys.h"

namespace diplo::xml {
namespace {

using Axis = Pattern::Axis;
using Kind = Pattern::Kind;

constexpr size_t kFewBuckets = 8;

using Documents = std::optional<std::map<uint64_t, Members>>;  // By bucket. Absent: all.

Members MembersWith(std::string_view part, std::string_view words) {
  Members members;
  for (ByteReader reader(words); !reader.rest().empty();) {
    const std::string_view word = reader.Sized();
    const std::string_view holders = reader.Sized();
    if (word.empty() || word.find(part) != word.npos) members |= MembersOf(holders);
  }
  return members;
}

// LU knows only whether a document has a key.
struct Lookups {
  absl::Status Keep(const std::string& start, Documents& documents,
                    const std::function<Members(std::string_view)>& read) const {
    RETURN_IF_ERROR(CheckAlive(cancellation));
    std::map<uint64_t, Members> kept;
    const auto keep = [&](std::string_view name, std::string_view value) {
      const uint64_t bucket = GetBigEndian(name.substr(start.size()));
      if (documents && !documents->contains(bucket)) return absl::OkStatus();
      if (const Members members = documents ? read(value) & documents->at(bucket) : read(value);
          members.any())
        kept[bucket] = members;
      return absl::OkStatus();
    };
    if (!documents || documents->size() > kFewBuckets) {
      RETURN_IF_ERROR(values.ForEach(start, keep));
    } else {
      for (const auto& [bucket, members] : *documents) {
        std::string name = start;
        PutBigEndian(name, bucket);
        ASSIGN_OR_RETURN(const std::optional<std::string> value, values.Find(name));
        RETURN_IF_ERROR(keep(name, value.value_or("")));
      }
    }
    documents = std::move(kept);
    return absl::OkStatus();
  }

  // The parts come first, since values are rarer than names.
  absl::Status Narrow(const Pattern& pattern, Documents& documents) const {
    if (pattern.kind == Kind::kWord)
      return Keep(NameOf('w'), documents,
                  [&](std::string_view words) { return MembersWith(pattern.word, words); });
    if (pattern.kind != Kind::kAny) {
      for (const Pattern& part : pattern.parts) RETURN_IF_ERROR(Narrow(part, documents));
      return pattern.kind == Kind::kReach ? Keep(NameOf('u', {pattern.key}), documents, MembersOf)
                                          : absl::OkStatus();
    }
    std::map<uint64_t, Members> all;
    for (const Pattern& part : pattern.parts) {
      Documents some = documents;
      RETURN_IF_ERROR(Narrow(part, some));
      if (!some) return absl::OkStatus();
      for (const auto& [bucket, members] : *some) all[bucket] |= members;
    }
    documents = std::move(all);
    return absl::OkStatus();
  }

  const KvReader& values;
  const Cancellation& cancellation;
};

// Joins the structural ids of one bucket.
class Matcher {
 public:
  Matcher(const KvReader& values, uint64_t bucket) : values_(values), bucket_(bucket) {}

  absl::StatusOr<bool> Matches(const Pattern& pattern, size_t member) {
    member_ = member;
    const bool found = !Filter(pattern, {{0, ~uint32_t{0}, 0}}).empty();
    RETURN_IF_ERROR(status_);
    return found;
  }

 private:
  using Nodes = std::vector<NodeId>;  // In order.

  struct Entry {
    std::string bytes;
    std::array<std::string_view, kBucketSize> ids;
  };

  Nodes NodesWith(uint64_t key) {
    const auto [place, is_new] = entries_.try_emplace(key);
    Entry& entry = place->second;
    if (is_new) {
      absl::StatusOr<std::optional<std::string>> value = values_.Find(NameOf('i', {key, bucket_}));
      status_.Update(value.status());
      entry.bytes = std::move(value).value_or(std::nullopt).value_or("");
      for (ByteReader reader(entry.bytes); !reader.rest().empty();) {
        const auto member = static_cast<unsigned char>(reader.Bytes(1)[0]);
        entry.ids[member] = reader.Sized();
      }
    }
    return UnpackIds(entry.ids[member_]);
  }

  // Those of the nodes for which the pattern holds.
  Nodes Filter(const Pattern& pattern, Nodes nodes) {
    if (nodes.empty() || pattern.kind == Kind::kWord) return nodes;
    if (pattern.kind == Kind::kAny) {
      Nodes all;
      for (const Pattern& part : pattern.parts) {
        const Nodes some = Filter(part, nodes);
        all.insert(all.end(), some.begin(), some.end());
      }
      std::sort(all.begin(), all.end());
      all.erase(std::unique(all.begin(), all.end()), all.end());
      return all;
    }
    Nodes targets = pattern.kind == Kind::kAll ? nodes : NodesWith(pattern.key);
    for (const Pattern& part : pattern.parts) targets = Filter(part, std::move(targets));
    if (pattern.kind == Kind::kAll || targets.empty()) return targets;
    if (pattern.axis == Axis::kAnywhere) return nodes;
    std::vector<uint32_t> places;
    for (const NodeId& target : targets)
      places.push_back(pattern.axis == Axis::kChild ? target.parent : target.place);
    std::sort(places.begin(), places.end());
    const bool deep = pattern.axis == Axis::kDescendant || pattern.axis == Axis::kDescendantOrSelf;
    std::erase_if(nodes, [&](const NodeId& node) {
      const auto first = std::lower_bound(places.begin(), places.end(),
                                          node.place + (pattern.axis == Axis::kDescendant ? 1 : 0));
      return first == places.end() || *first > (deep ? node.last : node.place);
    });
    return nodes;
  }

  const KvReader& values_;
  const uint64_t bucket_;
  size_t member_ = 0;
  std::map<uint64_t, Entry> entries_;
  absl::Status status_;
};

}  // namespace

absl::Status CheckAlive(const Cancellation& cancellation) {
  if (cancellation.cancelled) return absl::CancelledError("the request was cancelled");
  return Cancellation::Clock::now() > cancellation.deadline
             ? absl::DeadlineExceededError("the request took longer than its timeout")
             : absl::OkStatus();
}

absl::StatusOr<std::optional<std::vector<uint64_t>>> PickDocuments(const Pattern& pattern, bool structure,
                                                                   const KvReader& values,
                                                                   const Cancellation& cancellation) {
  Documents documents;
  const Lookups lookups{values, cancellation};
  RETURN_IF_ERROR(lookups.Narrow(pattern, documents));
  if (!documents) return std::nullopt;
  std::vector<uint64_t> numbers;
  for (const auto& [bucket, members] : *documents) {
    RETURN_IF_ERROR(CheckAlive(cancellation));
    Matcher matcher(values, bucket);
    for (size_t member = 0; member < kBucketSize; ++member) {
      ASSIGN_OR_RETURN(const bool picked,
                       members[member] && structure ? matcher.Matches(pattern, member) : members[member]);
      if (picked) numbers.push_back(bucket << kBucketShift | member);
    }
  }
  return numbers;
}

}  // namespace diplo::xml
