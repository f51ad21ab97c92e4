// The catalog's tables in the master's store, each a PageKey without numbers. This reaches the disk.
//
//   statistics     the message Catalog of proto/master.proto
//   graphs         | names: key list | subjects of each: packed |
#include "master/catalog/catalog.h"

#include <algorithm>
#include <map>

#include "common/model/key_codec.h"
#include "common/storage/bit_packing.h"
#include "common/storage/status_macros.h"
#include "proto/master.pb.h"

namespace diplo {
namespace {

constexpr char kStatisticsTable = 'C';
constexpr char kGraphTable = 'D';

disk::Catalog ToRecord(const Statistics& statistics) {
  disk::Catalog record;
  for (const auto& [key, counts] : statistics.predicates) {
    disk::Catalog::Predicate& predicate = *record.add_predicates();
    predicate.set_key(key.bits);
    for (const Template& learnt : counts.templates) {
      disk::Catalog::Template& stored = *predicate.add_templates();
      stored.set_subject_class(learnt.subject_class);
      stored.set_object_class(learnt.object_class);
      stored.set_triples(learnt.triples);
      stored.set_subjects(learnt.subjects);
      stored.set_objects(learnt.objects);
      stored.set_low(learnt.low.bits);
      stored.set_high(learnt.high.bits);
    }
    for (const ObjectCount& count : counts.frequent) {
      predicate.add_frequent_objects(count.object.bits);
      predicate.add_frequencies(count.triples);
    }
  }
  for (const auto& [key, counts] : statistics.types) {
    disk::Catalog::Type& type = *record.add_types();
    type.set_key(key.bits);
    for (const ClassCount& count : counts) {
      type.add_classes(count.class_id);
      type.add_subjects(count.subjects);
    }
  }
  record.set_type_predicate(statistics.type_predicate.bits);
  record.mutable_shard_quads()->Add(statistics.shard_quads.begin(), statistics.shard_quads.end());
  record.set_default_graph_quads(statistics.default_graph_quads);
  record.set_named_graphs(statistics.named_graphs);
  for (const std::string& language : statistics.languages) record.add_languages(language);
  return record;
}

Statistics FromRecord(const disk::Catalog& record) {
  Statistics statistics;
  for (const disk::Catalog::Predicate& predicate : record.predicates()) {
    PredicateStatistics& counts = statistics.predicates[Key{predicate.key()}];
    for (const disk::Catalog::Template& stored : predicate.templates()) {
      counts.templates.push_back({stored.subject_class(), stored.object_class(), stored.triples(),
                                  stored.subjects(), stored.objects(), Key{stored.low()},
                                  Key{stored.high()}});
    }
    for (int i = 0; i < std::min(predicate.frequent_objects_size(), predicate.frequencies_size()); ++i) {
      counts.frequent.push_back({Key{predicate.frequent_objects(i)}, predicate.frequencies(i)});
    }
  }
  for (const disk::Catalog::Type& type : record.types()) {
    std::vector<ClassCount>& counts = statistics.types[Key{type.key()}];
    for (int i = 0; i < std::min(type.classes_size(), type.subjects_size()); ++i) {
      counts.push_back({type.classes(i), type.subjects(i)});
    }
  }
  statistics.type_predicate = Key{record.type_predicate()};
  statistics.shard_quads.assign(record.shard_quads().begin(), record.shard_quads().end());
  statistics.default_graph_quads = record.default_graph_quads();
  statistics.named_graphs = record.named_graphs();
  statistics.languages.assign(record.languages().begin(), record.languages().end());
  return statistics;
}

}  // namespace

absl::Status Catalog::Write(KvStore& store, Generation generation, const Statistics& statistics,
                            const GraphList& graphs) {
  const std::unique_ptr<BulkWriter> writer = store.NewBulkWriter();
  RETURN_IF_ERROR(
      writer->Put(PageKey(generation, kStatisticsTable), ToRecord(statistics).SerializeAsString()));
  std::string bytes;
  PackKeyList(graphs.names, bytes);
  PackInts(graphs.subjects, bytes);
  RETURN_IF_ERROR(writer->Put(PageKey(generation, kGraphTable), bytes));
  return writer->Ingest();
}

absl::StatusOr<std::unique_ptr<Catalog>> Catalog::Open(const KvStore& store, Generation generation) {
  disk::Catalog record;
  if (generation != 0) {
    ASSIGN_OR_RETURN(const std::string bytes, store.Get(PageKey(generation, kStatisticsTable)));
    if (!record.ParseFromString(bytes)) return store.Damaged("the catalog does not decode");
  }
  return std::make_unique<Catalog>(store, generation, FromRecord(record));
}

Catalog::Catalog(const KvStore& store, Generation generation, Statistics statistics)
    : store_(store), generation_(generation), statistics_(std::move(statistics)) {
  std::map<std::pair<ClassId, ClassId>, Template> merged;
  for (const auto& [predicate, counts] : statistics_.predicates) {
    for (const Template& one : counts.templates) {
      quads_ += one.triples;
      ++templates_;
      const auto [entry, added] = merged.try_emplace({one.object_class, one.subject_class}, one);
      if (added) continue;
      Template& all = entry->second;
      all.triples += one.triples;
      all.subjects = std::max(all.subjects, one.subjects);
      all.objects = std::max(all.objects, one.objects);
      all.low = std::min(all.low, one.low);
      all.high = std::max(all.high, one.high);
    }
  }
  for (const auto& [classes, all] : merged) any_predicate_.templates.push_back(all);
}

const PredicateStatistics& Catalog::Of(Key predicate) const {
  const auto found = statistics_.predicates.find(predicate);
  return found != statistics_.predicates.end() ? found->second : no_predicate_;
}

absl::StatusOr<const GraphList*> Catalog::Graphs() const {
  std::lock_guard lock(mutex_);
  if (graphs_ != nullptr) return graphs_.get();
  auto graphs = std::make_unique<GraphList>();
  if (statistics_.named_graphs > 0) {
    ASSIGN_OR_RETURN(const std::string bytes, store_.Get(PageKey(generation_, kGraphTable)));
    ByteReader reader(bytes);
    UnpackKeyList(reader, graphs->names);
    graphs->subjects.resize(graphs->names.size());
    if (!UnpackInts(reader, graphs->subjects)) return store_.Damaged("the list of graphs does not decode");
  }
  graphs_ = std::move(graphs);
  return graphs_.get();
}

}  // namespace diplo
