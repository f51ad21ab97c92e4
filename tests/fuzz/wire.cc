// What masters and workers send each other, and the codecs of keys and integers beneath it.
#include "common/base/status_macros.h"
#include "common/expr/evaluator.h"
#include "common/model/change.h"
#include "common/model/key_codec.h"
#include "common/rdf/vocabulary.h"
#include "common/shard/wire_format.h"
#include "common/storage/bit_packing.h"
#include "common/storage/page_transfer.h"
#include "proto/worker.pb.h"
#include "tests/fuzz/memory_store.h"
#include "tests/fuzz/target.h"

namespace diplo::fuzz {
namespace {

constexpr size_t kVariables = 4;
constexpr Key kNode = Key::Stored(KeyTag::kIri, 16, 7);

// Runs each filter, as a worker does, on a row of all kinds of keys.
absl::Status CheckFilters(const Pipeline& pipeline) {
  static constexpr Key kRow[kVariables] = {kNode, IntegerKey(3), BooleanKey(true), kUnbound};
  const Key* const columns[kVariables] = {kRow, kRow + 1, kRow + 2, kRow + 3};
  absl::Status status;
  for (const Step& step : pipeline.steps) {
    ForEachInner(step, [&](const Pipeline& inner) { status.Update(CheckFilters(inner)); });
    if (step.As<FilterStep>() == nullptr) continue;
    Environment environment;
    uint32_t kept[kBatchRows];
    const auto rows =
        Evaluator::Create(step.As<FilterStep>()->condition, environment)->Select({1, columns}, kept);
    status.Update(Require(rows.value_or(0) <= 1, "a filter adds no row"));
  }
  return status;
}

absl::StatusOr<wire::ExecuteRequest> MessageOf(const OwnedSubquery& owned) {
  wire::ExecuteRequest message;
  RETURN_IF_ERROR(ToWire({owned.pipeline, owned.input ? &*owned.input : nullptr, owned.outputs, owned.peers},
                         owned.variable_count, message));
  return message;
}

absl::Status CheckSubquery(std::string_view bytes) {
  wire::ExecuteRequest message;
  if (!message.ParseFromString(std::string(bytes))) return absl::OkStatus();
  FromWire(message.shard()).IgnoreError();
  const absl::StatusOr<OwnedSubquery> subquery = FromWire(message);
  if (!subquery.ok()) return absl::OkStatus();
  if (subquery->variable_count <= kVariables) RETURN_IF_ERROR(CheckFilters(subquery->pipeline));
  ASSIGN_OR_RETURN(const wire::ExecuteRequest once, MessageOf(*subquery));
  ASSIGN_OR_RETURN(const OwnedSubquery again, FromWire(once));
  ASSIGN_OR_RETURN(const wire::ExecuteRequest twice, MessageOf(again));
  return Require(once.SerializeAsString() == twice.SerializeAsString(), "a subquery survives the wire");
}

absl::Status CheckChange(std::string_view bytes) {
  ShardChange change;
  ShardChange again;
  if (!UnpackChange(bytes, change)) return absl::OkStatus();
  return Require(UnpackChange(PackChange(change), again) && again.after == change.after &&
                     again.stamp == change.stamp && again.deletes == change.deletes &&
                     again.inserts == change.inserts,
                 "a change survives the wire");
}

absl::Status CheckLayout(std::string_view bytes) {
  ByteReader reader(bytes);
  Layout layout;
  return Require(!UnpackLayout(reader, layout) || layout.ShardOf(kNode) < layout.shards,
                 "a key's home exists");
}

absl::Status CheckBatch(std::string_view bytes) {
  std::vector<Key> keys(2 * kBatchRows);
  const Key* const columns[] = {keys.data(), keys.data() + kBatchRows};
  std::string packed;
  const size_t rows = UnpackBatch(bytes, 2, keys.data());
  PackBatch({rows, columns}, {0, 1}, packed);
  std::vector<Key> again(keys.size());
  return Require(rows == 0 || (UnpackBatch(packed, 2, again.data()) == rows && again == keys),
                 "a batch survives the wire");
}

absl::Status CheckParcel(std::string_view bytes) {
  MemoryStore store({{"Fa", "1"}, {"Gb", "2"}, {"Gd", "3"}});
  PageImporter importer(store, "G");
  if (!importer.Append(bytes).ok() || !importer.Finish().ok()) return absl::OkStatus();
  return Require(store.pages().begin()->first == "Fa" && store.pages().rbegin()->first < "H",
                 "an import stays within its prefix");
}

// The other way round: any numbers are packed, and must come back.
absl::Status CheckPackedNumbers(std::string_view bytes) {
  std::vector<uint64_t> numbers;
  std::vector<Key> keys;
  for (ByteReader reader(bytes); !reader.rest().empty();)
    keys.push_back({numbers.emplace_back(reader.Varint())});
  std::string packed;
  PackKeyList(keys, packed);
  PackInts(numbers, packed);
  ByteReader reader(packed);
  std::vector<Key> keys_again;
  std::vector<uint64_t> numbers_again(numbers.size());
  return Require(UnpackKeyList(reader, keys_again) && UnpackInts(reader, numbers_again) &&
                     reader.rest().empty() && keys_again == keys && numbers_again == numbers,
                 "packed numbers unpack the same");
}

absl::Status RunWire(std::string_view input) {
  return RunChosen(input, {{'s', CheckSubquery},
                           {'c', CheckChange},
                           {'l', CheckLayout},
                           {'b', CheckBatch},
                           {'p', CheckParcel},
                           {'n', CheckPackedNumbers}});
}

std::vector<Step> OneOfEachStep() {
  const Expression variable = Expression::Variable(1);
  const Expression number{.term = {TermKind::kTyped, "2", std::string(kXsdInteger)}, .key = IntegerKey(2)};
  const Expression text{.term = {TermKind::kString, "a+"}};
  const auto filter = [](Op op, std::vector<Expression> arguments) {
    return Step{FilterStep{{.op = op, .arguments = std::move(arguments)}, false}};
  };
  const Pipeline inner{{{UnifyStep{0, 1}}}};
  return {{MatchStep{.from = Place::Output(0),
                     .predicate = Place::Constant(kNode),
                     .to = Place::Input(1),
                     .scope = {GraphScope::Kind::kListed, {kNode}},
                     .classes = {16},
                     .picked = {{kNode, kNode}},
                     .part_shift = 3}},
          filter(Op::kLess, {{.op = Op::kAdd, .arguments = {variable, number}}, number}),
          filter(Op::kIf, {{.op = Op::kBound, .arguments = {variable}}, variable, number}),
          filter(Op::kRegex, {text, text}),
          filter(Op::kIsIri, {variable}),
          {BindStep{2, number}},
          {SpreadStep{{2, 3}, {{variable, number}}}},
          {ValuesStep{std::make_shared<Table>(Table{{0}, {{kNode, kUnbound}}, 2})}},
          {UnionStep{{inner, inner}}},
          {ProbeStep{ProbeStep::Kind::kMark, inner, 2, 3}},
          {JoinStep{inner, {0}, {1}, {0}}},
          {ClosureStep{0, 1, kNoVar, true, true, inner, 0, 1, 2}},
          {GroupStep{{0}, {{.argument = variable, .output = 2}}}},
          {DistinctStep{{0}}},
          {SliceStep{1, 2, 0}},
          {CombineStep{{{CombineStep::Role::kSum, 0, 1}}}},
          {TopStep{{{0, true}}, {1}, 5}},
          {SubqueryStep{inner, {0}, {1}, 2, Place::Input(0)}},
          {PartStep{0, 4}}};
}

std::vector<std::string> WireSeeds() {
  const Edge edge{kNode, kNode, IntegerKey(1), kDefaultGraph};
  std::vector<std::string> seeds{"c" + PackChange({1, 2, {edge}, {edge, {kNode, kNode, kNode, kNode}}}),
                                 "p\2Gc\1x\2Gd\1y",
                                 "n\1\377\377\377\377\377\377\377\377\377\1\200\200\200\200\200\200\1\7"};
  PackLayout({3, 2, true, std::make_shared<std::vector<uint8_t>>(20, 1)}, seeds.emplace_back("l"));
  const Key keys[] = {kNode, IntegerKey(1), kNode};
  const Key* const columns[] = {keys, nullptr};
  PackBatch({3, columns}, {0, 1}, seeds.emplace_back("b"));
  for (const Step& step : OneOfEachStep()) {
    const OwnedSubquery subquery{{{step}}, Table{{0}, {{kNode}}, 1}, {0}, kVariables, {{{"worker"}, 1}}};
    seeds.push_back("s" + MessageOf(subquery)->SerializeAsString());
  }
  return seeds;
}

}  // namespace

const Target kWire{"wire", RunWire, WireSeeds};

}  // namespace diplo::fuzz
