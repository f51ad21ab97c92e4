#include "master/catalog/catalog_records.h"

#include <algorithm>

#include "common/base/status_macros.h"
#include "common/model/key_codec.h"
#include "common/storage/bit_packing.h"
#include "common/storage/records.h"
#include "proto/master.pb.h"

namespace diplo {
namespace {

constexpr char kStatisticsTable = 'C';
constexpr char kGraphTable = 'D';

disk::Catalog RecordOf(const Statistics& statistics) {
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

  for (const std::string& language : statistics.languages) record.add_languages(language);
  return record;
}

Statistics StatisticsOf(const disk::Catalog& record) {
  Statistics statistics;
  for (const disk::Catalog::Predicate& predicate : record.predicates()) {
    std::vector<Template> templates;
    templates.reserve(predicate.templates_size());
    for (const disk::Catalog::Template& stored : predicate.templates()) {
      templates.push_back({stored.subject_class(), stored.object_class(), stored.triples(), stored.subjects(),
                           stored.objects(), Key{stored.low()}, Key{stored.high()}});
    }
    std::vector<ObjectCount> frequent;
    for (int i = 0; i < std::min(predicate.frequent_objects_size(), predicate.frequencies_size()); ++i) {
      frequent.push_back({Key{predicate.frequent_objects(i)}, predicate.frequencies(i)});
    }
    statistics.predicates[Key{predicate.key()}] = {SharedList(std::move(templates)),
                                                   SharedList(std::move(frequent))};
  }
  for (const disk::Catalog::Type& type : record.types()) {
    std::vector<ClassCount> counts;
    for (int i = 0; i < std::min(type.classes_size(), type.subjects_size()); ++i) {
      counts.push_back({type.classes(i), type.subjects(i)});
    }
    statistics.types[Key{type.key()}] = SharedList(std::move(counts));
  }
  statistics.type_predicate = Key{record.type_predicate()};

  statistics.languages.assign(record.languages().begin(), record.languages().end());
  return statistics;
}

absl::StatusOr<GraphList> ReadGraphs(const KvStore& store, Generation generation) {
  ASSIGN_OR_RETURN(const std::string bytes, store.Get(PageKey(generation, kGraphTable)));
  ByteReader reader(bytes);
  GraphList graphs;
  UnpackKeyList(reader, graphs.names);
  graphs.subjects.resize(graphs.names.size());
  if (!UnpackInts(reader, graphs.subjects)) return store.Damaged("the list of graphs does not decode");
  return graphs;
}

}  // namespace

std::string CatalogKey(Generation generation) { return PageKey(generation, kStatisticsTable); }

absl::Status PutCatalog(Generation generation, uint64_t version, const Statistics& statistics,
                        const Totals& totals, const GraphList& graphs, KvBatch& batch) {
  disk::Catalog record = RecordOf(statistics);
  for (const Totals::Shard& shard : totals.shards) {
    record.add_shard_stamps(shard.stamp);
    record.add_shard_quads(shard.quads);
  }
  record.set_default_graph_quads(totals.default_graph_quads);
  record.set_named_graphs(graphs.names.size());
  record.set_copied_quads(totals.copied_quads);
  record.set_changed(totals.changed);
  record.set_version(version);
  record.mutable_recent_terms()->Add(totals.recent_terms.begin(), totals.recent_terms.end());
  RETURN_IF_ERROR(PutRecord(CatalogKey(generation), record, "the catalog", batch));
  std::string bytes;
  PackKeyList(graphs.names, bytes);
  PackInts(graphs.subjects, bytes);
  batch.Put(PageKey(generation, kGraphTable), std::move(bytes));
  return absl::OkStatus();
}

absl::StatusOr<StoredCatalog> ReadCatalog(const KvStore& store, Generation generation) {
  ASSIGN_OR_RETURN(const std::string bytes, store.Get(CatalogKey(generation)));
  disk::Catalog record;
  if (!record.ParseFromString(bytes) || record.shard_stamps_size() != record.shard_quads_size()) {
    return store.Damaged("the catalog does not decode");
  }
  Totals totals{.default_graph_quads = record.default_graph_quads(),
                .copied_quads = record.copied_quads(),
                .changed = record.changed(),
                .recent_terms = {record.recent_terms().begin(), record.recent_terms().end()}};
  for (int shard = 0; shard < record.shard_quads_size(); ++shard) {
    totals.shards.push_back({record.shard_stamps(shard), record.shard_quads(shard)});
  }
  return StoredCatalog{
      record.version(), StatisticsOf(record), std::move(totals),
      GraphSet(record.named_graphs(), [&store, generation] { return ReadGraphs(store, generation); })};
}

}  // namespace diplo
