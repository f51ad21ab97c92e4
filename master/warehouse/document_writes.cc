#include "master/warehouse/document_writes.h"

#include "common/storage/status_macros.h"
#include "master/warehouse/indexes.h"
#include "master/warehouse/xml/editor.h"
#include "master/warehouse/xml/pick.h"

namespace diplo {
namespace {

absl::Status EditDocuments(Database& database, const KvReader& values, KvBatch& changes,
                           absl::FunctionRef<absl::Status(xml::Editor&)> edit) {
  ASSIGN_OR_RETURN(const Indexes indexes, Indexes::Read(values, database.config()));
  xml::Editor editor(values, database.work_memory());
  RETURN_IF_ERROR(editor.Start(indexes.xml_structure));
  RETURN_IF_ERROR(edit(editor));
  editor.Finish(changes);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<StoreSummary> StoreDocuments(Database& database, const xml::Feed& feed, std::string_view id,
                                            const Cancellation& cancellation, const ValueChange& also) {
  std::vector<uint64_t> figures(2);
  const auto put_all = [&](xml::Editor& editor) {
    while (true) {
      RETURN_IF_ERROR(xml::CheckAlive(cancellation));
      ASSIGN_OR_RETURN(const std::optional<xml::Stored> document, feed());
      if (!document) return absl::OkStatus();
      ASSIGN_OR_RETURN(const bool replaced, editor.Put(*document));
      figures = {figures[0] + 1, figures[1] + (replaced ? 1 : 0)};
    }
  };
  const auto change = [&](const KvReader& values, KvBatch& changes) {
    RETURN_IF_ERROR(EditDocuments(database, values, changes, put_all));
    return also ? also(values, changes) : absl::OkStatus();
  };
  RETURN_IF_ERROR(database.ChangeValues(change, id, figures));
  return StoreSummary{figures[0], figures[1]};
}

absl::Status DeleteDocument(Database& database, std::string_view name, std::string_view id) {
  const auto change = [&](const KvReader& values, KvBatch& changes) {
    return EditDocuments(database, values, changes, [&](xml::Editor& editor) { return editor.Delete(name); });
  };
  std::vector<uint64_t> none;
  return database.ChangeValues(change, id, none);
}

}  // namespace diplo
