#include "worker/match/matcher.h"

#include <algorithm>

namespace diplo {
namespace {

using Use = Place::Use;

// Parallel work is cut into about this many morsels at least, since each row may fan out later.
constexpr size_t kMorsels = 32;

VarId OutputOf(const Place& place) { return place.use == Use::kOutput ? place.variable : kNoVar; }

bool Contains(const Key* values, uint32_t size, Key wanted) {
  while (size > 4) {
    const uint32_t half = size / 2;
    values += values[half].bits <= wanted.bits ? half : 0;
    size -= half;
  }
  // Without a branch on the size, which would be hard to predict.
  const uint32_t last = size - 1;
  return static_cast<bool>(static_cast<int>(values[0] == wanted) | static_cast<int>(values[last] == wanted) |
                           static_cast<int>(values[last / 2] == wanted) |
                           static_cast<int>(values[size / 2] == wanted));
}

// Gives the key of the row of each entry from `entry` on, which is in `row` or after it, and returns the row
// of the last. Each row start adds one to a running sum, so no branch depends on the size of a row.
uint32_t FillFroms(const Column& column, uint32_t row, uint32_t entry, std::span<Key> froms) {
  const uint32_t* const offsets = column.offsets.get();
  while (offsets[row + 1] <= entry) ++row;
  uint64_t key = column.first.bits + row;
  std::fill(froms.begin(), froms.end(), kUnbound);
  for (const uint32_t end = entry + static_cast<uint32_t>(froms.size()); offsets[row + 1] < end;)
    ++froms[offsets[++row] - entry].bits;
  for (Key& from : froms) from.bits = key += from.bits;
  return row;
}

}  // namespace

Matcher::Matcher(const Step& step, const ShardView& shard, QueryContext& context, Sink& next)
    : step_(*step.As<MatchStep>()),
      with_copies_(step_.direction == Direction::kForward && !step_.copies &&
                           shard.stored(step_.direction).layout().copies
                       ? &shard.stored(step_.direction)
                       : nullptr),
      context_(context),
      out_(step.keep, context, next),
      froms_(out_.Fill(OutputOf(step_.from))),
      tos_(out_.Fill(step_.collapse ? step_.weight : OutputOf(step_.to))),
      predicates_(step_.predicate.use == Use::kOutput ? out_.Fill(step_.predicate.variable) : nullptr),
      graphs_(step_.graph.use == Use::kOutput ? out_.Fill(step_.graph.variable) : nullptr),
      merges_graphs_(step_.graph.use == Use::kIgnored && step_.scope.kind != GraphScope::Kind::kDefault &&
                     (step_.scope.kind != GraphScope::Kind::kListed || step_.scope.listed.size() > 1)) {}

void Matcher::Begin(const Batch& input) {
  input_ = &input;
  guard_.emplace();
}

bool Matcher::End(bool wanted) {
  wanted = wanted && Emit();
  size_ = predicates_filled_ = 0;
  guard_.reset();
  return wanted;
}

void Matcher::FillPredicates() {
  if (predicates_ != nullptr) std::fill(predicates_ + predicates_filled_, predicates_ + size_, predicate_);
  predicates_filled_ = size_;
}

void Matcher::UsePredicate(Key predicate, const PredicateIndex& index) {
  FillPredicates();
  predicate_ = predicate;
  index_ = &index;
}

bool Matcher::Emit() {
  if (!error_.ok()) return context_.Fail(error_);
  FillPredicates();
  guard_.reset();
  const bool wanted = size_ == 0 ? context_.Alive() : out_.Push(*input_, parents_, size_);
  size_ = predicates_filled_ = 0;
  guard_.emplace();
  return wanted;
}

inline bool Matcher::Add(uint32_t parent, Key from, uint64_t weight) {
  if (room() == 0 && !Emit()) return false;
  parents_[size_] = parent;
  froms_[size_] = from;
  tos_[size_++] = IntegerKey(static_cast<int64_t>(weight));
  return true;
}

bool Matcher::SeesAll(const PredicateIndex& index) const {
  if (step_.graph.use != Use::kIgnored) return false;
  return step_.scope.kind == GraphScope::Kind::kAll ||
         (index.graph().is_bound() && step_.scope.Includes(index.graph()));
}

bool Matcher::BecomesPlain(const Column& column) {
  if (step_.graph.use != Use::kIgnored || !column.graph.is_bound() || !step_.scope.Includes(column.graph)) {
    return false;
  }
  plain_graph_ = column.graph;
  return true;
}

bool Matcher::Accepts(Key graph, uint32_t parent) {
  if (step_.graph.use == Use::kInput && graph != input_->column(step_.graph.variable)[parent]) return false;
  return step_.scope.Includes(graph);
}

Key Matcher::ValueAt(const Column& column, uint32_t entry) {
  const Chunk* chunk = ColumnPage::ChunkOf(column, entry, error_);
  return chunk != nullptr ? chunk->values[entry % kChunkEntries] : kUnbound;
}

// Whether an entry before `entry` has the same value in a graph that is in scope. Looking back, and not
// remembering, keeps this right wherever a morsel or a batch starts.
bool Matcher::SeenEarlier(const Row& row, uint32_t entry, Key value) {
  while (entry-- > row.begin) {
    const Chunk* chunk = ColumnPage::ChunkOf(*row.column, entry, error_);
    if (chunk == nullptr || chunk->values[entry % kChunkEntries] != value) return false;
    if (step_.scope.Includes(chunk->GraphAt(entry % kChunkEntries))) return true;
  }
  return false;
}

// The general case: entries that overflow their column or the batch, or whose graphs matter.
bool Matcher::AddEntries(uint32_t parent, Key from, uint32_t begin, uint32_t end) {
  while (begin < end) {
    if (room() == 0 && !Emit()) return false;
    const Row row = index_->Find(from, error_);
    const Chunk* chunk = row.column != nullptr ? ColumnPage::ChunkOf(*row.column, begin, error_) : nullptr;
    if (chunk == nullptr) return Emit();
    const uint32_t at = begin % kChunkEntries;
    const uint32_t count = std::min({end - begin, chunk->size - at, static_cast<uint32_t>(room())});
    const size_t before = size_;

    if (chunk->graphs == nullptr && (!merges_graphs_ || index_->graph().is_bound())) {
      if (Accepts(chunk->graph, parent)) {
        std::copy_n(&chunk->values[at], count, tos_ + size_);
        if (graphs_ != nullptr) std::fill_n(graphs_ + size_, count, chunk->graph);
        size_ += count;
      }
    } else if (step_.graph.use == Use::kInput) {
      const Key graph = input_->column(step_.graph.variable)[parent];
      const uint32_t looked_at = step_.scope.Includes(graph) ? count : 0;
      size_t size = size_;
      for (uint32_t i = 0; i < looked_at; ++i) {
        if (chunk->graphs[at + i] == graph) tos_[size++] = chunk->values[at + i];
      }
      size_ = size;
    } else {
      for (uint32_t i = 0; i < count; ++i) {
        const Key value = chunk->values[at + i];
        const Key graph = chunk->GraphAt(at + i);
        if (!Accepts(graph, parent) || (merges_graphs_ && SeenEarlier(row, begin + i, value))) continue;
        if (graphs_ != nullptr) graphs_[size_] = graph;
        tos_[size_++] = value;
      }
    }
    std::fill(parents_ + before, parents_ + size_, parent);
    std::fill(froms_ + before, froms_ + size_, from);
    begin += count;
  }
  return true;
}

bool Matcher::AddCollapsed(uint32_t parent, Key from, const Row& row) {
  if (index_->graph().is_bound()) return !SeesAll(*index_) || Add(parent, from, row.size());
  uint64_t count = 0;
  Key last = kUnbound;
  for (uint32_t entry = row.begin; entry < row.end && (count == 0 || step_.weight != kNoVar); ++entry) {
    const Chunk* chunk = ColumnPage::ChunkOf(*row.column, entry, error_);
    if (chunk == nullptr) return Emit();
    const Key value = chunk->values[entry % kChunkEntries];
    if (value == last || !step_.scope.Includes(chunk->GraphAt(entry % kChunkEntries))) continue;
    last = value;
    ++count;
  }
  return count == 0 || Add(parent, from, count);
}

bool Matcher::Expand(KnownKeys from, RowRange rows) {
  const PredicateIndex& index = *index_;
  if (step_.collapse) {
    for (uint32_t parent = rows.begin; parent < rows.end; ++parent) {
      const Row row = index.Find(from[parent], error_);
      if (row.size() == 0) continue;
      const bool wanted = IsPlain(*row.column) ? Add(parent, from[parent], row.size())
                                               : AddCollapsed(parent, from[parent], row);
      if (!wanted) return false;
    }
    return true;
  }

  Key* const tos = tos_;
  size_t size = size_;
  for (uint32_t parent = rows.begin; parent < rows.end; ++parent) {
    const Row row = index.Find(from[parent], error_);
    if (row.size() == 0) continue;
    if (size + row.size() <= kBatchRows && IsPlain(*row.column)) [[likely]] {
      const Key* values = row.column->values.get();
      for (uint32_t entry = row.begin; entry < row.end; ++entry, ++size) {
        parents_[size] = parent;
        tos[size] = values[entry];
      }
    } else {
      size_ = size;
      if (!AddEntries(parent, from[parent], row.begin, row.end)) return false;
      size = size_;
    }
  }
  size_ = size;
  return true;
}

bool Matcher::ExpandShared(Key from, Morsels& morsels) {
  if (step_.collapse) return !morsels.TakeNext() || Expand({&from, 0}, {0, 1});
  const Row row = index_->Find(from, error_);
  const uint64_t size = std::clamp<uint64_t>(row.size() / kMorsels, 1, 8 * kBatchRows);
  for (uint64_t begin = row.begin; begin < row.end; begin += size) {
    if (!morsels.TakeNext()) continue;
    // Pushed at once: rows held back would be work that no other thread can take.
    if (!AddEntries(0, from, begin, std::min<uint64_t>(begin + size, row.end)) || !Emit()) return false;
  }
  return true;
}

bool Matcher::Check(KnownKeys from, KnownKeys to, RowRange rows) {
  const PredicateIndex& index = *index_;
  size_t size = size_;
  for (uint32_t parent = rows.begin; parent < rows.end; ++parent) {
    const Row row = index.Find(from[parent], error_);
    if (row.size() == 0) continue;
    const Key wanted = to[parent];
    if (size < kBatchRows && IsPlain(*row.column)) [[likely]] {
      const Key* values = &row.column->values[row.begin];
      parents_[size] = parent;
      size += (row.column->mostly_single && row.size() == 1 ? *values == wanted
                                                            : Contains(values, row.size(), wanted))
                  ? 1
                  : 0;
      continue;
    }
    uint32_t begin = row.begin;
    for (uint32_t end = row.end; begin < end;) {
      const uint32_t middle = begin + (end - begin) / 2;
      if (ValueAt(*row.column, middle) < wanted) {
        begin = middle + 1;
      } else {
        end = middle;
      }
    }
    uint32_t end = begin;
    while (end < row.end && ValueAt(*row.column, end) == wanted) ++end;
    size_ = size;
    if (!AddEntries(parent, from[parent], begin, end)) return false;
    size = size_;
  }
  size_ = size;
  return true;
}

bool Matcher::CheckType(const ShardView& shard, KnownKeys subjects, Key type, RowRange rows) {
  for (uint32_t parent = rows.begin; parent < rows.end;) {
    if (room() == 0 && !Emit()) return false;
    const absl::StatusOr<const TypeSet*> found = shard.SubjectsOf(type);
    if (!found.ok()) return context_.Fail(found.status());
    if (*found == nullptr) return Check(subjects, {&type, 0}, {parent, rows.end});
    const TypeSet& members = **found;
    size_t size = size_;
    for (; parent < rows.end && size < kBatchRows; ++parent) {
      parents_[size] = parent;
      size += members.Contains(subjects[parent]) ? 1 : 0;
    }
    size_ = size;
  }
  return true;
}

bool Matcher::OutOfRange(Key from) const {
  return from.is_inline() && from.tag() == step_.low.tag() && (from < step_.low || from > step_.high);
}

bool Matcher::SkipsPage(size_t page) const {
  if (const Key first = index_->pages()[page]->first(); step_.part_shift && first.is_stored()) {
    if (PartStep::PartOf(first, *step_.part_shift, context_.part().of) != context_.part().number) return true;
  }
  const std::span<const Key> pages = index_->firsts();
  const Key first = pages[page];
  if (!first.is_inline()) {
    if (with_copies_ != nullptr && !with_copies_->IsHomeOf(first)) return true;
    const auto in_class = [&](const KeyRange* span) {
      return span != nullptr && span->low.class_id() == first.class_id();
    };
    if (!step_.spans.empty() && in_class(FirstReaching(step_.spans, {first.bits & ~Key::kInstanceMask}))) {
      const KeyRange* const span = FirstReaching(step_.spans, first);
      return !in_class(span) || (page + 1 < pages.size() && pages[page + 1] <= span->low);
    }
    return !step_.classes.empty() &&
           !std::binary_search(step_.classes.begin(), step_.classes.end(), first.class_id());
  }
  if (page + 1 == pages.size() || first.tag() != step_.low.tag() || pages[page + 1].tag() != first.tag()) {
    return false;
  }
  return first > step_.high || pages[page + 1] <= step_.low;
}

// The directory counts copies too, so those are taken off.
bool Matcher::AddCount(uint32_t parent) {
  uint64_t count = index_->quads();
  const std::span<const Key> firsts = index_->firsts();
  for (size_t page = 0, read = 0; with_copies_ != nullptr && page < firsts.size(); ++page) {
    if (with_copies_->IsHomeOf(firsts[page])) continue;
    count -= index_->pages()[page]->Get(error_).size;
    if (++read % 64 == 0 && !Emit()) return false;
  }
  return count == 0 || Add(parent, kUnbound, count);
}

bool Matcher::Scan(uint32_t parent, Morsels& morsels) {
  const Key graph = index_->graph();
  if (index_->quads() == 0 || (graph.is_bound() && !Accepts(graph, parent))) return true;
  if (step_.collapse && step_.from.use == Use::kIgnored && graph.is_bound()) {
    return !morsels.TakeNext() || AddCount(parent);
  }

  const size_t pages = index_->pages().size();
  size_t scanned = 0;
  for (size_t page = 0; morsels.shared() && page < pages; ++page) scanned += SkipsPage(page) ? 0 : 1;
  for (size_t page = 0; page < pages; ++page) {
    if (SkipsPage(page)) continue;
    const size_t parts =
        morsels.shared() ? std::max(kMorsels / scanned, 4 * index_->pages()[page]->chunks()) + 1 : 1;
    for (size_t part = 0; part < parts; ++part) {
      if (!morsels.TakeNext()) continue;
      if (!ScanPage(parent, page, part, parts)) return false;
      // Also lets go of the pages read so far, when few of their entries match.
      if ((parts > 1 || page % 64 == 63) && !Emit()) return false;
    }
  }
  return ScanPicked(parent, morsels);
}

bool Matcher::ScanPicked(uint32_t parent, Morsels& morsels) {
  constexpr uint64_t kKeysInMorsel = 256;
  uint64_t seen = 0;
  bool own = false;
  for (const KeyRange& range : step_.picked) {
    for (Key from = range.low; from <= range.high; ++from.bits) {
      if (seen++ % kKeysInMorsel == 0) {
        if (own && !Emit()) return false;
        own = morsels.TakeNext();
      }
      const Row row = own ? index_->Find(from, error_) : Row{};
      if (row.size() == 0) continue;
      if (!(step_.collapse ? AddCollapsed(parent, from, row) : AddEntries(parent, from, row.begin, row.end)))
        return false;
    }
  }
  return true;
}

bool Matcher::ScanPage(uint32_t parent, size_t page, uint64_t part, uint64_t parts) {
  const Column* column = &index_->pages()[page]->Get(error_);
  if (!error_.ok()) return Emit();
  // A row that collapses must not be cut.
  const auto border = [&](uint64_t number) {
    return step_.collapse ? column->Begin(column->rows * number / parts)
                          : static_cast<uint32_t>(column->size * number / parts);
  };
  uint32_t entry = border(part);
  const uint32_t end = border(part + 1);
  const bool listed = !column->row_keys.empty();

  for (uint32_t row = column->RowHolding(entry); entry < end;) {
    const bool plain = IsPlain(*column);
    if (plain && !listed && room() > 0 && (step_.collapse || column->offsets == nullptr)) {
      // Rows that give one match each, or none.
      size_t size = size_;
      for (; entry < end && size < kBatchRows; ++row) {
        const uint32_t next = column->Begin(row + 1);
        parents_[size] = parent;
        froms_[size] = Key{column->first.bits + row};
        tos_[size] = step_.collapse ? IntegerKey(next - entry) : column->values[entry];
        size += next > entry ? 1 : 0;
        entry = next;
      }
      size_ = size;
      continue;
    }

    if (plain && !listed && room() > 0) {
      const uint32_t count = std::min(end - entry, static_cast<uint32_t>(room()));
      std::fill_n(parents_ + size_, count, parent);
      std::copy_n(&column->values[entry], count, tos_ + size_);
      row = FillFroms(*column, row, entry, {froms_ + size_, count});
      size_ += count;
      entry += count;
      continue;
    }
    const uint32_t next = std::min(end, column->Begin(row + 1));
    const Key from = column->KeyOf(row++);
    if (next == entry || (listed && OutOfRange(from))) {
      entry = next;
    } else if (plain && !step_.collapse && next - entry <= room()) {
      size_t size = size_;
      for (; entry < next; ++entry, ++size) {
        parents_[size] = parent;
        froms_[size] = from;
        tos_[size] = column->values[entry];
      }
      size_ = size;
    } else {
      const bool wanted = step_.collapse ? AddCollapsed(parent, from, {column, entry, next})
                                         : AddEntries(parent, from, entry, next);
      if (!wanted) return false;
      entry = next;
      column = &index_->pages()[page]->Get(error_);
      if (!error_.ok()) return Emit();
    }
  }
  return true;
}

}  // namespace diplo
