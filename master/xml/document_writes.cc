#include "master/xml/document_writes.h"

#include "common/base/status_macros.h"
#include "master/engine/indexes.h"
#include "master/xml/editor.h"
#include "master/xml/pick.h"

namespace diplo {
namespace {

// A StoredResult.
struct StoredDocuments {
  uint64_t stored = 0;
  uint64_t replaced = 0;
  uint64_t content = 0;  // A digest.
};

absl::Status EditDocuments(Database& database, const KvReader& values, KvBatch& changes,
                           absl::FunctionRef<absl::Status(xml::Editor&)> edit) {
  ASSIGN_OR_RETURN(const Indexes indexes, Indexes::Read(values, database.config()));
  xml::Editor editor(values, database.work_memory());
  RETURN_IF_ERROR(editor.Start(indexes.xml_structure));
  RETURN_IF_ERROR(edit(editor));
  editor.Finish(changes);
  return absl::OkStatus();
}

// Reads the feed to its end, and shows each document to `visit`.
absl::StatusOr<uint64_t> DigestOfDocuments(
    const xml::Feed& feed, const Cancellation& cancellation,
    absl::FunctionRef<absl::Status(const xml::StoredDocument&)> visit) {
  for (Digest digest;;) {
    RETURN_IF_ERROR(xml::CheckAlive(cancellation));
    ASSIGN_OR_RETURN(const std::optional<xml::StoredDocument> document, feed());
    if (!document) return digest.low;
    digest += Digest::Of({document->name, document->bytes});
    RETURN_IF_ERROR(visit(*document));
  }
}

}  // namespace

absl::StatusOr<StoreSummary> StoreDocuments(Database& database, const xml::Feed& feed, std::string_view id,
                                            const Cancellation& cancellation, const ValueChange& also) {
  StoredDocuments result;
  const auto put_all = [&](xml::Editor& editor) {
    const auto put = [&](const xml::StoredDocument& document) {
      ASSIGN_OR_RETURN(const bool replaced, editor.Put(document));
      ++result.stored;
      if (replaced) ++result.replaced;
      return absl::OkStatus();
    };
    ASSIGN_OR_RETURN(result.content, DigestOfDocuments(feed, cancellation, put));
    return absl::OkStatus();
  };
  bool is_retry = true;
  const auto change = [&](const KvReader& values, KvBatch& changes) {
    is_retry = false;
    RETURN_IF_ERROR(EditDocuments(database, values, changes, put_all));
    return also ? also(values, changes) : absl::OkStatus();
  };
  RETURN_IF_ERROR(database.ChangeValues(change, {id, Digest::Of({"store documents"}).low}, result));
  if (is_retry) {
    ASSIGN_OR_RETURN(
        const uint64_t content,
        DigestOfDocuments(feed, cancellation, [](const xml::StoredDocument&) { return absl::OkStatus(); }));
    if (content != result.content) return ReusedIdError(id);
  }
  return StoreSummary{result.stored, result.replaced};
}

absl::Status DeleteDocument(Database& database, std::string_view name, std::string_view id,
                            const ValueChange& also) {
  const auto change = [&](const KvReader& values, KvBatch& changes) {
    RETURN_IF_ERROR(
        EditDocuments(database, values, changes, [&](xml::Editor& editor) { return editor.Delete(name); }));
    return also ? also(values, changes) : absl::OkStatus();
  };
  return database.ChangeValues(change, {id, Digest::Of({"delete document", name}).low});
}

}  // namespace diplo
