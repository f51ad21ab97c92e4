#include "master/load/run_builder.h"

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/model/inline_key.h"
#include "common/rdf/vocabulary.h"
#include "common/storage/bytes.h"
#include "master/key_index/text_page.h"
#include "master/load/string_sort.h"

namespace diplo {
namespace {

constexpr size_t kMaxTermBytes = size_t{1} << 30;

template <typename T>
std::string_view AsBytes(const std::vector<T>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)};
}

}  // namespace

// Larger runs than these caps would only miss the processor's caches more often.
RunBuilder::RunBuilder(SpillFile& scratch, size_t memory)
    : scratch_(scratch),
      max_quads_(std::clamp<size_t>(memory / 160, 64, size_t{1} << 19)),
      max_terms_(std::clamp<size_t>(memory / 320, 64, size_t{1} << 19)),
      max_text_(std::clamp<size_t>(memory / 4, 4096, size_t{64} << 20)),
      slots_(1024) {
  // Untouched memory costs nothing, while growing would copy it and fault on every page twice.
  text_.reserve(max_text_ + max_text_ / 8);
  quads_.reserve(max_quads_);
  Reset();
}

void RunBuilder::Reset() {
  text_.clear();
  ends_.assign(1, 0);
  hashes_.clear();
  std::fill(slots_.begin(), slots_.end(), Slot{});
  fixed_.clear();
  fixed_numbers_.clear();
  quads_.clear();
  last_subject_ = last_graph_ = kNone;
  InternFixed(kDefaultGraph);
  InternFixed(kInGraph);
}

inline bool RunBuilder::Equals(uint32_t number, const TermView& term) const {
  const std::string_view bytes = BytesOf(number);
  if (bytes[0] != static_cast<char>(term.kind)) return false;
  return HasAnnotation(term.kind) ? TermOfBytes(bytes) == term : bytes.substr(1) == term.text;
}

void RunBuilder::Grow() {
  slots_.assign(2 * slots_.size(), Slot{});
  for (uint32_t number = 0; number < hashes_.size(); ++number) {
    size_t place = hashes_[number] & (slots_.size() - 1);
    while (slots_[place].number != kNone) place = (place + 1) & (slots_.size() - 1);
    slots_[place] = {hashes_[number], number};
  }
}

uint32_t RunBuilder::Intern(const TermView& term) {
  const uint32_t hash = HashOfTerm(term);
  const size_t mask = slots_.size() - 1;
  size_t place = hash & mask;
  for (; slots_[place].number != kNone; place = (place + 1) & mask) {
    if (slots_[place].hash == hash && Equals(slots_[place].number, term)) return slots_[place].number;
  }
  const auto number = static_cast<uint32_t>(hashes_.size());
  slots_[place] = {hash, number};
  hashes_.push_back(hash);
  AppendTermBytes(term, text_);
  ends_.push_back(text_.size());
  if (2 * hashes_.size() > slots_.size()) Grow();
  return number;
}

uint32_t RunBuilder::InternRepeated(const TermView& term, uint32_t& last) {
  if (last == kNone || !Equals(last, term)) last = Intern(term);
  return last;
}

uint32_t RunBuilder::InternFixed(Key key) {
  const auto [entry, added] = fixed_numbers_.try_emplace(key, static_cast<uint32_t>(fixed_.size()));
  if (added) fixed_.push_back(key);
  return entry->second | kFixedBit;
}

absl::Status RunBuilder::Add(const QuadView& quad) {
  if (std::max({quad.subject.text.size(), quad.predicate.text.size(), quad.graph.text.size(),
                quad.object.text.size() + quad.object.annotation.size()}) > kMaxTermBytes) {
    return absl::InvalidArgumentError("a term is longer than 1 GB");
  }
  const std::optional<Key> value =
      quad.object.kind == TermKind::kTyped ? InlineKey(quad.object) : std::nullopt;
  quads_.push_back(
      {InternRepeated(quad.subject, last_subject_), Intern(quad.predicate),
       value ? InternFixed(*value) : Intern(quad.object),
       quad.graph.kind == TermKind::kNone ? kFixedBit : InternRepeated(quad.graph, last_graph_)});
  const bool full = quads_.size() >= max_quads_ || hashes_.size() + fixed_.size() >= max_terms_ ||
                    text_.size() >= max_text_;
  return full ? Spill() : absl::OkStatus();
}

std::vector<TermUsage> RunBuilder::FindUsages() {
  const TermView rdf_type{TermKind::kIri, kRdfType, {}};
  const uint32_t type_hash = HashOfTerm(rdf_type);
  std::vector<TermUsage> usages(hashes_.size());
  for (const LocalQuad& quad : quads_) {
    const uint32_t hash = hashes_[quad.predicate];
    usages[quad.subject].NotePredicate(hash);
    if ((quad.object & kFixedBit) != 0) continue;
    usages[quad.object].NoteObjectOf(hash);
    if (hash == type_hash) usages[quad.subject].NoteType(hashes_[quad.object]);
  }
  return usages;
}

absl::Status RunBuilder::Spill() {
  Run& run = runs_.emplace_back();
  run.term_count = static_cast<uint32_t>(hashes_.size());
  const std::vector<TermUsage> usages = FindUsages();
  std::vector<std::string_view> terms(run.term_count);
  for (uint32_t number = 0; number < run.term_count; ++number) terms[number] = BytesOf(number);
  const std::vector<uint32_t> order = SortStrings(terms);

  std::vector<uint32_t> places(run.term_count);
  std::string piece;
  std::string_view previous;
  for (uint32_t place = 0; place < run.term_count; ++place) {
    if (place + 8 < run.term_count) __builtin_prefetch(terms[order[place + 8]].data());
    places[order[place]] = place;
    const std::string_view term = terms[order[place]];
    const size_t shared = SharedPrefix(std::exchange(previous, term), term);
    PutVarint(piece, shared);
    PutVarint(piece, term.size() - shared);
    piece.append(term.substr(shared));
    if (!IsLiteral(static_cast<TermKind>(term[0]))) {
      piece.append(reinterpret_cast<const char*>(&usages[order[place]]), sizeof(TermUsage));
    }
    if (piece.size() >= kPieceBytes || place + 1 == run.term_count) {
      ASSIGN_OR_RETURN(run.terms.emplace_back(), scratch_.Append(piece));
      piece.clear();
    }
  }

  for (LocalQuad& quad : quads_) {
    for (uint32_t* number : {&quad.subject, &quad.predicate, &quad.object, &quad.graph}) {
      *number = (*number & kFixedBit) != 0 ? run.term_count + (*number - kFixedBit) : places[*number];
    }
  }
  ASSIGN_OR_RETURN(run.quads, scratch_.Append(AsBytes(quads_)));
  ASSIGN_OR_RETURN(run.fixed, scratch_.Append(AsBytes(fixed_)));
  Reset();
  return absl::OkStatus();
}

absl::StatusOr<std::vector<Run>> RunBuilder::Finish() {
  if (!quads_.empty()) RETURN_IF_ERROR(Spill());
  return std::move(runs_);
}

}  // namespace diplo
