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
  record.set_lists_all_types(statistics.lists_all_types);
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
  statistics.lists_all_types = record.lists_all_types();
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

bool NamesOnlyClasses(const Statistics& statistics, size_t classes) {
  const auto is_good = [&](ClassId id) {
    return id < classes || (IsWildcard(id) && id < AnyClassOf(KeyTag::kLocal));
  };
  for (const auto& [predicate, counts] : statistics.predicates) {
    for (const Template& one : counts.templates) {
      if (!is_good(one.subject_class) || !is_good(one.object_class)) return false;
    }
  }
  for (const auto& [type, counts] : statistics.types) {
    for (const ClassCount& count : counts) {
      if (count.class_id >= classes) return false;
    }
  }
  return true;
}

absl::StatusOr<std::string> EncodeCatalog(const CatalogRecord& record) {
  disk::Catalog message = RecordOf(record.statistics);
  const Totals& totals = record.totals;
  for (const Totals::Shard& shard : totals.shards) {
    message.add_shard_stamps(shard.stamp);
    message.add_shard_quads(shard.quads);
  }
  message.set_default_graph_quads(totals.default_graph_quads);
  message.set_copied_quads(totals.copied_quads);
  message.set_deleted(totals.deleted);
  message.set_moved(totals.moved);
  message.set_named_graphs(record.named_graphs);
  message.set_version(record.version);
  message.set_terms(record.terms);
  return EncodeRecord(message, "the catalog");
}

std::optional<CatalogRecord> DecodeCatalog(std::string_view bytes) {
  disk::Catalog message;
  if (!DecodeRecord(bytes, message) || message.shard_stamps_size() != message.shard_quads_size())
    return std::nullopt;
  Totals totals{.default_graph_quads = message.default_graph_quads(),
                .copied_quads = message.copied_quads(),
                .deleted = message.deleted(),
                .moved = message.moved()};
  for (int shard = 0; shard < message.shard_quads_size(); ++shard)
    totals.shards.push_back({message.shard_stamps(shard), message.shard_quads(shard)});
  return CatalogRecord{message.version(), StatisticsOf(message), std::move(totals), message.terms(),
                       message.named_graphs()};
}

absl::Status PutCatalog(Generation generation, CatalogRecord record, const GraphList& graphs,
                        KvBatch& batch) {
  record.named_graphs = graphs.names.size();
  ASSIGN_OR_RETURN(std::string catalog, EncodeCatalog(record));
  batch.Put(CatalogKey(generation), std::move(catalog));
  std::string bytes;
  PackKeyList(graphs.names, bytes);
  PackInts(graphs.subjects, bytes);
  batch.Put(PageKey(generation, kGraphTable), std::move(bytes));
  return absl::OkStatus();
}

absl::StatusOr<StoredCatalog> ReadCatalog(const KvStore& store, Generation generation) {
  ASSIGN_OR_RETURN(const std::string bytes, store.Get(CatalogKey(generation)));
  std::optional<CatalogRecord> record = DecodeCatalog(bytes);
  if (!record) return store.Damaged("the catalog does not decode");
  GraphSet graphs(record->named_graphs, [&store, generation] { return ReadGraphs(store, generation); });
  return StoredCatalog{*std::move(record), std::move(graphs)};
}

}  // namespace diplo
