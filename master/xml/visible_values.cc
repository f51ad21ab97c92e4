#include "master/xml/visible_values.h"

#include "absl/container/flat_hash_map.h"
#include "common/base/status_macros.h"
#include "master/xml/documents.h"
#include "master/xml/index_keys.h"
#include "master/xml/unfinished.h"

namespace diplo::xml {
namespace {

std::string MembersWithout(const Members& hidden, std::string_view members) {
  std::string kept(members);
  std::erase_if(kept, [&](unsigned char member) { return hidden[member]; });
  return kept;
}

std::string IdsWithout(const Members& hidden, std::string_view entry) {
  std::string kept;
  for (ByteReader reader(entry); !reader.rest().empty();) {
    const char member = reader.Bytes(1)[0];
    const std::string_view ids = reader.Sized();
    if (hidden[static_cast<unsigned char>(member)]) continue;
    kept.push_back(member);
    PutSized(ids, kept);
  }
  return kept;
}

std::string WordsWithout(const Members& hidden, std::string_view words) {
  std::string kept;
  for (ByteReader reader(words); !reader.rest().empty();) {
    const std::string_view word = reader.Sized();
    const std::string members = MembersWithout(hidden, reader.Sized());
    if (members.empty()) continue;
    PutSized(word, kept);
    PutSized(members, kept);
  }
  return kept;
}

class FilteredValues final : public KvReader {
 public:
  // `owned` is null, or `stored` itself.
  static absl::StatusOr<std::unique_ptr<KvReader>> Over(const KvReader& stored,
                                                        std::unique_ptr<KvReader> owned) {
    auto filtered = std::make_unique<FilteredValues>(stored, std::move(owned));
    RETURN_IF_ERROR(filtered->LearnWhatIsHidden());
    return filtered;
  }

  FilteredValues(const KvReader& stored, std::unique_ptr<KvReader> owned)
      : owned_(std::move(owned)), stored_(stored) {}

  const std::string& folder() const override { return stored_.folder(); }
  const std::string& staging() const override { return stored_.staging(); }

  absl::StatusOr<std::optional<std::string>> Find(std::string_view name) const override {
    ASSIGN_OR_RETURN(std::optional<std::string> value, stored_.Find(name));
    if (!value || !unfinished_) return value;
    std::optional<std::string> changed = Changed(name, *value);
    if (changed && changed->empty()) return std::nullopt;
    return changed ? std::move(changed) : std::move(value);
  }

  absl::Status ForEach(std::string_view prefix, const Visitor& visit) const override {
    if (!unfinished_) return stored_.ForEach(prefix, visit);
    if (HidesAllOf(prefix)) return absl::OkStatus();
    return stored_.ForEach(prefix, [&](std::string_view name, std::string_view value) {
      const std::optional<std::string> changed = Changed(name, value);
      if (!changed) return visit(name, value);
      return changed->empty() ? absl::OkStatus() : visit(name, *changed);
    });
  }

 private:
  absl::Status LearnWhatIsHidden() {
    ASSIGN_OR_RETURN(unfinished_, Unfinished::Read(stored_));
    if (!unfinished_) return absl::OkStatus();
    if (unfinished_->kind == Unfinished::Kind::kNewDocuments) {
      ASSIGN_OR_RETURN(const DocumentTotals totals, DocumentTotals::Read(stored_));
      first_staged_ = totals.next;
    }
    if (unfinished_->kind != Unfinished::Kind::kReplacedDocuments) return absl::OkStatus();
    return stored_.ForEach(ReplacedStart(), [&](std::string_view name, std::string_view members) {
      replaced_[LastNumberOf(name)] = MembersOf(members);
      return absl::OkStatus();
    });
  }

  bool HidesAllOf(std::string_view prefix) const {
    if (unfinished_->kind == Unfinished::Kind::kRestore) return prefix.starts_with(kBackedUpStart);
    return unfinished_->kind == Unfinished::Kind::kIds && TableOf(prefix) == 'i';
  }

  Members HiddenIn(uint64_t bucket) const {
    if (const auto found = replaced_.find(bucket); found != replaced_.end()) return found->second;
    if (!first_staged_ || bucket < *first_staged_ >> kBucketShift) return {};
    return ~Members() << (bucket > *first_staged_ >> kBucketShift ? 0 : *first_staged_ % kBucketSize);
  }

  // What readers see in place of `value`: absent if the value itself, and empty if nothing.
  std::optional<std::string> Changed(std::string_view name, std::string_view value) const {
    if (HidesAllOf(name)) return "";
    const char table = TableOf(name);
    if (table == 'n') {
      const NameEntry entry = NameEntry::Unpack(value);
      if (!first_staged_ || entry.number < *first_staged_) return NameEntry{entry.number}.Pack();
      return entry.replaced ? NameEntry{*entry.replaced}.Pack() : "";
    }
    if (table == 'd') {
      const uint64_t number = LastNumberOf(name);
      if (HiddenIn(number >> kBucketShift)[number % kBucketSize]) return "";
    }
    if (table != 'u' && table != 'i' && table != 'w') return std::nullopt;
    const Members hidden = HiddenIn(LastNumberOf(name));
    if (hidden.none()) return std::nullopt;
    if (hidden.all()) return "";
    if (table == 'u') return MembersWithout(hidden, value);
    return table == 'i' ? IdsWithout(hidden, value) : WordsWithout(hidden, value);
  }

  const std::unique_ptr<KvReader> owned_;
  const KvReader& stored_;
  std::optional<Unfinished> unfinished_;
  std::optional<uint64_t> first_staged_;
  absl::flat_hash_map<uint64_t, Members> replaced_;  // By bucket.
};

}  // namespace

absl::StatusOr<std::unique_ptr<KvReader>> VisibleValues(const KvReader& stored) {
  return FilteredValues::Over(stored, nullptr);
}

absl::StatusOr<std::unique_ptr<KvReader>> ReadVisibleValues(Database& database,
                                                            const Cancellation* cancellation) {
  ASSIGN_OR_RETURN(std::unique_ptr<KvReader> values, database.ReadValues(cancellation));
  const KvReader& stored = *values;
  return FilteredValues::Over(stored, std::move(values));
}

}  // namespace diplo::xml
