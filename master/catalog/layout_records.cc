#include "master/catalog/layout_records.h"

#include "common/base/status_macros.h"
#include "common/storage/records.h"
#include "partitioner/reach.h"
#include "proto/master.pb.h"

namespace diplo {
namespace {

constexpr char kLayoutTable = 'Y';

void ToRecord(const Extension& extension, disk::Extension& record) {
  record.set_root(extension.root);
  for (const std::string& predicate : extension.path) record.add_path(predicate);
}

Extension FromRecord(const disk::Extension& record) {
  return {record.root(), {record.path().begin(), record.path().end()}};
}

}  // namespace

absl::StatusOr<std::string> EncodeLayout(const BuiltLayout& built) {
  const Molecules& molecules = built.design.molecules;
  disk::Layout record;
  PackLayout(built.layout, *record.mutable_homes());
  record.set_allocation(static_cast<uint32_t>(built.design.allocation));
  record.set_strategy(static_cast<uint32_t>(molecules.strategy));
  record.set_scope(molecules.scope);
  for (const std::string& root : molecules.roots) record.add_roots(root);
  for (const Extension& extension : molecules.extensions) ToRecord(extension, *record.add_extensions());
  record.set_max_copy_ratio(molecules.max_copy_ratio);
  record.set_window(molecules.adaptive.window);
  record.set_epoch_seconds(molecules.adaptive.period_seconds);
  record.set_max_depth(molecules.adaptive.max_depth);
  record.set_adaptive_copy_ratio(molecules.adaptive.max_copy_ratio);
  record.set_shard_per_worker(built.design.shard_per_worker);
  for (const std::string& predicate : built.design.value_lists) record.add_value_lists(predicate);
  record.mutable_copies_at()->Add(built.copies_at.begin(), built.copies_at.end());
  record.set_config(built.design.config);
  record.set_overrules_config(built.design.overrules_config);
  return EncodeRecord(record, "the layout");
}

std::optional<BuiltLayout> DecodeLayout(std::string_view bytes) {
  disk::Layout record;
  const bool parsed = DecodeRecord(bytes, record);
  BuiltLayout built{.copies_at = {record.copies_at().begin(), record.copies_at().end()}};
  ByteReader reader(record.homes());
  UnpackLayout(reader, built.layout);
  built.design = {built.layout.shards, built.layout.block_shift,
                  static_cast<Allocation>(record.allocation())};
  built.design.shard_per_worker = record.shard_per_worker();
  built.design.config = record.config();
  built.design.overrules_config = record.overrules_config();
  built.design.value_lists.assign(record.value_lists().begin(), record.value_lists().end());
  Molecules& molecules = built.design.molecules;
  molecules.strategy = static_cast<Strategy>(record.strategy());
  molecules.scope = record.scope();
  molecules.roots.assign(record.roots().begin(), record.roots().end());
  for (const disk::Extension& extension : record.extensions())
    molecules.extensions.push_back(FromRecord(extension));
  molecules.max_copy_ratio = record.max_copy_ratio();
  molecules.adaptive = {record.window(), record.epoch_seconds(), record.max_depth(),
                        record.adaptive_copy_ratio()};
  if (!parsed || !reader.ok() || record.allocation() >= std::size(kAllocationNames) ||
      record.strategy() >= std::size(kStrategyNames) || molecules.scope > kMaxScope ||
      built.layout.shards > (built.layout.copies ? kMaxArrangedShards : kMaxShards) ||
      Reach::CountPositions(molecules) > Reach::kMaxPositions) {
    return std::nullopt;
  }
  return built;
}

absl::Status PutLayout(Generation generation, const BuiltLayout& built, KvBatch& batch) {
  ASSIGN_OR_RETURN(std::string bytes, EncodeLayout(built));
  batch.Put(PageKey(generation, kLayoutTable), std::move(bytes));
  return absl::OkStatus();
}

absl::StatusOr<BuiltLayout> ReadLayout(const KvStore& store, Generation generation) {
  ASSIGN_OR_RETURN(const std::string bytes, store.Get(PageKey(generation, kLayoutTable)));
  std::optional<BuiltLayout> built = DecodeLayout(bytes);
  if (!built) return store.Damaged("its layout does not decode");
  return *std::move(built);
}

absl::Status WriteAdaptiveState(KvStore& store, const AdaptiveState& state) {
  disk::Adaptive record;
  record.set_period(state.period);
  std::map<Extension, uint32_t> numbers;
  for (const auto& [extension, known] : state.records) {
    numbers[extension] = record.records_size();
    disk::Adaptive::Record& stored = *record.add_records();
    ToRecord(extension, *stored.mutable_extension());
    stored.set_last_period(known.last_period);
    stored.set_streak(known.streak);
    stored.set_drops(known.drops);
    stored.set_barred_until(known.barred_until);
  }
  for (const std::vector<Wish>& wishes : state.window) {
    disk::Adaptive::Query& query = *record.add_window();
    for (const Wish& wish : wishes) {
      query.add_records(numbers[wish.extension]);
      query.add_costs(wish.cost);
    }
  }
  for (const std::string& step : state.steps) record.add_steps(step);
  KvBatch batch;
  RETURN_IF_ERROR(PutRecord(RecordKey("adaptive"), record, "the history of the adaptive layout", batch));
  return store.Write(batch);
}

absl::StatusOr<AdaptiveState> ReadAdaptiveState(const KvStore& store) {
  ASSIGN_OR_RETURN(const std::optional<std::string> bytes, store.Find(RecordKey("adaptive")));
  if (!bytes) return AdaptiveState();
  const absl::Status damaged = store.Damaged("what its layout has learnt does not decode");
  disk::Adaptive record;
  if (!record.ParseFromString(*bytes)) return damaged;
  AdaptiveState state{.period = record.period(), .steps = {record.steps().begin(), record.steps().end()}};
  for (const disk::Adaptive::Record& stored : record.records()) {
    state.records[FromRecord(stored.extension())] = {stored.last_period(), stored.streak(), stored.drops(),
                                                     stored.barred_until()};
  }
  for (const disk::Adaptive::Query& query : record.window()) {
    std::vector<Wish>& wishes = state.window.emplace_back();
    for (int i = 0; i < std::min(query.records_size(), query.costs_size()); ++i) {
      if (query.records(i) >= static_cast<uint32_t>(record.records_size())) return damaged;
      wishes.push_back(
          {FromRecord(record.records(static_cast<int>(query.records(i))).extension()), query.costs(i)});
    }
  }
  return state;
}

}  // namespace diplo
