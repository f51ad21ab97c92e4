#include "master/load/term_merge.h"

#include <cstring>

#include "common/base/merge_heap.h"
#include "common/base/status_macros.h"
#include "common/storage/bytes.h"
#include "master/load/classifier.h"

namespace diplo {
namespace {

class TermCursor {
 public:
  TermCursor(const Run& run, uint32_t number, const SpillFile& scratch)
      : number(number), run_(&run), scratch_(&scratch) {}

  // False at the end.
  absl::StatusOr<bool> Next() {
    if (at_ == piece_.size()) {
      if (next_piece_ == run_->terms.size()) return false;
      RETURN_IF_ERROR(scratch_->Read(run_->terms[next_piece_++], piece_));
      at_ = 0;
    }
    ByteReader reader(std::string_view(piece_).substr(at_));
    term.resize(reader.Count(term.size()));
    term.append(reader.Bytes(reader.Varint()));
    usage = {};
    if (!IsLiteral(static_cast<TermKind>(term[0]))) {
      const std::string_view bytes = reader.Bytes(sizeof usage);
      std::memcpy(&usage, bytes.data(), bytes.size());
    }
    if (!reader.ok()) return absl::DataLossError("a scratch file of the load is damaged");
    at_ = piece_.size() - reader.rest().size();
    return true;
  }

  uint32_t number;
  std::string term;
  TermUsage usage;

 private:
  const Run* run_;
  const SpillFile* scratch_;
  size_t next_piece_ = 0;
  std::string piece_;
  size_t at_ = 0;
};

}  // namespace

absl::StatusOr<std::vector<std::string>> TermMerger::Merge(
    const std::function<absl::Status(double)>& progress, const Finder& find) {
  std::vector<std::string> languages;
  std::vector<TermCursor> cursors;
  std::vector<TermCursor*> started;
  cursors.reserve(runs_.size());
  uint64_t total = 0;
  for (const Run& run : runs_) {
    total += run.term_count;
    TermCursor& cursor = cursors.emplace_back(run, cursors.size(), scratch_);
    ASSIGN_OR_RETURN(const bool has_term, cursor.Next());
    if (has_term) started.push_back(&cursor);
  }
  MergeHeap heap(std::move(started),
                 [](const TermCursor* a, const TermCursor* b) { return a->term < b->term; });

  std::string term;
  std::string notes;
  for (uint64_t done = 0; !heap.empty();) {
    term = heap.top().term;
    TermUsage usage;
    do {
      TermCursor& cursor = heap.top();
      usage.Merge(cursor.usage);
      PutVarint(notes, cursor.number + 1);
      ++done;
      ASSIGN_OR_RETURN(const bool has_term, cursor.Next());
      heap.Settle(has_term);
    } while (!heap.empty() && heap.top().term == term);

    PutVarint(notes, 0);
    ASSIGN_OR_RETURN(const Key known, find ? find(term) : kUnbound);
    if (known.is_bound()) {
      PutVarint(notes, 0);
      PutVarint(notes, known.bits);
    } else {
      const TermView view = TermOfBytes(term);
      if (view.kind == TermKind::kLangString && (languages.empty() || languages.back() != view.annotation))
        languages.emplace_back(view.annotation);
      has_new_terms_ = true;
      PutVarint(notes, classifier_.Add(view, usage) + 1);
      RETURN_IF_ERROR(index_.AddTerm(term));
    }
    if (notes.size() >= kPieceBytes || heap.empty()) {
      ASSIGN_OR_RETURN(notes_.emplace_back(), scratch_.Append(notes));
      notes.clear();
      RETURN_IF_ERROR(progress(static_cast<double>(done) / static_cast<double>(total)));
    }
  }
  if (find) return languages;
  classes_ = classifier_.Decide();
  draft_ends_.resize(kFirstStoredClass);
  for (size_t i = 0; i < classes_.tags.size(); ++i) {
    draft_ends_.push_back(Key::Stored(classes_.tags[i], draft_ends_.size(), classes_.sizes[i]));
  }
  return languages;
}

absl::Status TermMerger::NumberAfter(ClassTable& table) {
  const std::span<const ClassTable::Group> groups = classifier_.groups();
  const std::vector<ClassId> of_group = table.Choose(groups);
  std::vector<uint64_t> sizes(table.size());
  for (size_t group = 0; group < groups.size(); ++group) sizes[of_group[group]] += groups[group].terms;

  std::vector<Key> next(sizes.size());
  std::vector<Stretch> stretches;
  for (ClassId id = kFirstStoredClass; id < sizes.size(); ++id) {
    if (sizes[id] > 0)
      next[id] = stretches.emplace_back(Stretch{table.Reserve(id, sizes[id]), true}).keys.low;
  }
  index_.SetStretches(std::move(stretches));
  return GiveKeys([&](size_t group) -> absl::StatusOr<Key> {
    const Key key{next[of_group[group]].bits++};
    RETURN_IF_ERROR(index_.AddKey(key));
    return key;
  });
}

absl::Status TermMerger::NumberDraft() {
  return GiveByDraft([](Key draft) { return draft; });
}

absl::StatusOr<std::vector<KeyClass>> TermMerger::Number(const HomeOf& home_of, Layout& layout) {
  std::vector<KeyClass> classes;
  std::vector<KeyTag> tags;
  std::vector<uint64_t> sizes;
  std::vector<ClassId> first_parts(kFirstStoredClass);
  auto homes = std::make_shared<std::vector<uint8_t>>(kFirstStoredClass);
  const auto divided = [&](KeyTag tag) { return home_of && !MayBeLiteral(tag); };
  for (size_t i = 0; i < classes_.tags.size(); ++i) {
    const KeyTag tag = classes_.tags[i];
    first_parts.push_back(kFirstStoredClass + static_cast<ClassId>(tags.size()));
    const uint32_t parts = divided(tag) ? layout.shards : 1;
    tags.insert(tags.end(), parts, tag);
    sizes.insert(sizes.end(), parts, divided(tag) ? 0 : classes_.sizes[i]);
    // Later terms would all go to one shard, so they found classes of their own.
    classes.insert(classes.end(), parts, {tag, divided(tag) ? 0 : classes_.signatures[i]});
    for (uint32_t shard = 0; divided(tag) && shard < parts; ++shard)
      homes->push_back(static_cast<uint8_t>(shard));
    for (uint64_t instance = 0; divided(tag) && instance < classes_.sizes[i]; ++instance)
      ++sizes[first_parts.back() - kFirstStoredClass +
              home_of(Key::Stored(tag, kFirstStoredClass + i, instance))];
  }
  if (home_of) layout.class_shards = std::move(homes);
  index_.SetClasses(tags, sizes);

  std::vector<uint64_t> next(kFirstStoredClass + tags.size());
  RETURN_IF_ERROR(GiveByDraft([&](Key draft) -> absl::StatusOr<Key> {
    const ClassId id = first_parts[draft.class_id()] + (divided(draft.tag()) ? home_of(draft) : 0);
    const Key key = Key::Stored(draft.tag(), id, next[id]++);
    RETURN_IF_ERROR(index_.AddKey(key));
    return key;
  }));
  return classes;
}

absl::Status TermMerger::GiveByDraft(absl::FunctionRef<absl::StatusOr<Key>(Key)> key_of) {
  std::vector<uint64_t> instances(draft_ends_.size());
  return GiveKeys([&](size_t group) {
    const ClassId id = classes_.of_group[group];
    return key_of(Key::Stored(draft_ends_[id].tag(), id, instances[id]++));
  });
}

absl::Status TermMerger::GiveKeys(absl::FunctionRef<absl::StatusOr<Key>(size_t)> key_of) {
  for (Run& run : runs_) run.keys.clear();
  std::vector<std::string> keys(runs_.size());
  std::vector<uint64_t> holders;
  std::string notes;
  for (const SpillFile::Piece piece : notes_) {
    RETURN_IF_ERROR(scratch_.Read(piece, notes));
    for (ByteReader reader(notes); !reader.rest().empty(); holders.clear()) {
      while (const uint64_t holder = reader.Count(runs_.size())) holders.push_back(holder - 1);
      const uint64_t group = reader.Count(classifier_.groups().size());
      ASSIGN_OR_RETURN(const Key key, group > 0 ? key_of(group - 1) : Key{reader.Varint()});
      for (const uint64_t run : holders) {
        keys[run].append(reinterpret_cast<const char*>(&key), sizeof key);
        if (keys[run].size() >= kPieceBytes / 4) RETURN_IF_ERROR(SpillKeys(runs_[run], keys[run]));
      }
    }
  }
  for (size_t run = 0; run < runs_.size(); ++run) RETURN_IF_ERROR(SpillKeys(runs_[run], keys[run]));
  return absl::OkStatus();
}

absl::Status TermMerger::SpillKeys(Run& run, std::string& keys) {
  ASSIGN_OR_RETURN(run.keys.emplace_back(), scratch_.Append(keys));
  keys.clear();
  return absl::OkStatus();
}

}  // namespace diplo
