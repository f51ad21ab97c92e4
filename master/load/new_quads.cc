#include "master/load/new_quads.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/status_macros.h"

namespace diplo {
namespace {

// Many small writes may be collecting at once.
constexpr size_t kMostHeldBytes = size_t{16} << 20;

TermView Relabel(const TermView& term, const std::string& prefix, std::string& label) {
  if (term.kind != TermKind::kBlank || prefix.empty()) return term;
  return {TermKind::kBlank, label.assign(prefix).append(term.text), {}};
}

}  // namespace

// Loads that begin at one version differ in their number. Once one of them has committed, no later process
// begins a load at that version.
std::string NewBlankPrefixOfLoad(const CommitLog& log) {
  static std::atomic<uint64_t> loads{0};
  return fmt::format("b{}l{}_", log.Current()->version + 1, loads++);
}

class alignas(64) NewQuads::Collector final : public QuadSink {
 public:
  Collector(NewQuads& all, size_t thread) : all_(all), thread_(thread) {}

  absl::Status Add(const QuadView& given) override {
    ++count;
    const std::string& prefix = all_.blank_prefix();
    const QuadView quad{Relabel(given.subject, prefix, labels_[0]), given.predicate,
                        Relabel(given.object, prefix, labels_[1]), Relabel(given.graph, prefix, labels_[2])};
    if (next_ == nullptr) [[unlikely]] {
      if (all_.Admit(sizeof(Quad) + quad.subject.text.size() + quad.predicate.text.size() +
                     quad.object.text.size() + quad.object.annotation.size() + quad.graph.text.size())) {
        held.push_back(
            {Term::Of(quad.subject), Term::Of(quad.predicate), Term::Of(quad.object), Term::Of(quad.graph)});
        return absl::OkStatus();
      }
      RETURN_IF_ERROR(PassOn());
    }
    return next_->Add(quad);
  }

  // From now on, all goes to the loader.
  absl::Status PassOn() {
    if (next_ != nullptr) return absl::OkStatus();
    ASSIGN_OR_RETURN(next_, all_.LoaderSink(thread_));
    for (const Quad& quad : std::exchange(held, {}))
      RETURN_IF_ERROR(next_->Add({quad[0].view(), quad[1].view(), quad[2].view(), quad[3].view()}));
    return absl::OkStatus();
  }

  uint64_t count = 0;
  std::vector<Quad> held;

 private:
  NewQuads& all_;
  const size_t thread_;
  QuadSink* next_ = nullptr;
  std::string labels_[3];
};

NewQuads::NewQuads(const LoadContext& context, Options options)
    : context_(context), options_(std::move(options)) {
  while (sinks_.size() < options_.threads)
    sinks_.push_back(collectors_.emplace_back(std::make_unique<Collector>(*this, sinks_.size())).get());
}

NewQuads::~NewQuads() = default;

bool NewQuads::Admit(size_t bytes) {
  if (!overflowed_ && ++held_quads_ <= context_.large_changes &&
      (held_bytes_ += bytes) <= std::min(context_.memory / 8, kMostHeldBytes))
    return true;
  overflowed_ = true;
  return false;
}

absl::StatusOr<QuadSink*> NewQuads::LoaderSink(size_t thread) {
  const MutexLock lock(mutex_);
  if (loader_ == nullptr) {
    if (overflowed_ && options_.on_large) RETURN_IF_ERROR(options_.on_large());
    loan_ = context_.BorrowFromCache();
    ASSIGN_OR_RETURN(loader_, BulkLoader::Open(context_.store, options_.memory, options_.threads));
  }
  return loader_->sinks()[thread];
}

uint64_t NewQuads::size() const {
  uint64_t quads = 0;
  for (const auto& collector : collectors_) quads += collector->count;
  return quads;
}

std::vector<const NewQuads::Quad*> NewQuads::Held() const {
  std::vector<const Quad*> quads;
  for (const auto& collector : collectors_) {
    for (const Quad& quad : collector->held) quads.push_back(&quad);
  }
  return quads;
}

absl::StatusOr<BulkLoader*> NewQuads::Loader() {
  for (const auto& collector : collectors_) RETURN_IF_ERROR(collector->PassOn());
  overflowed_ = true;
  const MutexLock lock(mutex_);
  RETURN_IF_ERROR(loader_->Finish());
  return loader_.get();
}

}  // namespace diplo
