#include "master/xml/document_writes.h"

#include "common/base/status_macros.h"
#include "master/engine/indexes.h"
#include "master/xml/editor.h"
#include "master/xml/pick.h"
#include "master/xml/switch_lui.h"
#include "master/xml/tidy.h"

namespace diplo {
namespace {

// A StoredResult.
struct StoredDocuments {
  uint64_t stored = 0;
  uint64_t replaced = 0;
  uint64_t content = 0;  // A digest.
};

// Gives the result of an earlier write with this id, if there is one. Otherwise it fails if `also` would.
absl::StatusOr<std::optional<StoredDocuments>> TryOut(Database& database, const WriteId& id,
                                                      const ValueChange& also) {
  return xml::LookBeforeWrite<StoredDocuments>(database, id, [&](const KvReader& values) {
    KvBatch dropped;
    return also ? also(values, dropped) : absl::OkStatus();
  });
}

// Builds or drops the LUI index if the config has changed. Returns the totals for an Editor.
absl::StatusOr<xml::DocumentTotals> FollowConfig(xml::Steps& steps) {
  ASSIGN_OR_RETURN(const Indexes indexes, Indexes::Read(steps.values(), steps.database().config()));
  RETURN_IF_ERROR(xml::SwitchLui(indexes.xml_structure, steps, nullptr));
  RETURN_IF_ERROR(xml::Tidy(steps));
  xml::DocumentTotals totals = steps.totals();
  totals.has_lui = indexes.xml_structure ? 1 : 0;
  return totals;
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

// Gathers the documents of one write, and stages them whenever they fill a step.
class DocumentStager {
 public:
  DocumentStager(xml::Steps& steps, const xml::DocumentTotals& totals)
      : steps_(steps), first_(totals.next), editor_(std::in_place, steps.values(), totals) {}

  absl::Status Put(const xml::StoredDocument& document) {
    if (steps_.IsFull(editor_->spent(), editor_->IsBucketFull())) RETURN_IF_ERROR(Stage());
    ASSIGN_OR_RETURN(const std::optional<uint64_t> replaced,
                     editor_->Put(document, first_, steps_.database().work_memory()));
    ++summary_.stored;
    if (replaced) {
      ++summary_.replaced;
      replaced_in_step_.push_back(*replaced);
    }
    return absl::OkStatus();
  }

  const StoreSummary& summary() const { return summary_; }

  // The changes that publish the write. They remove as many replaced documents as fit, so that a small write
  // is one commit and leaves nothing to tidy.
  absl::StatusOr<KvBatch> Publish() {
    uint64_t removed = 0;
    for (const uint64_t number : replaced_in_step_) {
      if (editor_->spent() >= steps_.budget()) break;
      RETURN_IF_ERROR(editor_->RemoveReplaced(number));
      ++removed;
    }
    KvBatch changes;
    editor_->Finish(changes).Write(changes);
    if (removed < summary_.replaced) {
      steps_.MarkUnfinished(xml::Unfinished::Kind::kReplacedDocuments, changes);
    } else {
      steps_.MarkFinished(changes);
    }
    return changes;
  }

 private:
  absl::Status Stage() {
    KvBatch changes;
    const xml::DocumentTotals totals = editor_->Finish(changes);
    steps_.MarkUnfinished(xml::Unfinished::Kind::kNewDocuments, changes, totals.next);
    RETURN_IF_ERROR(steps_.Commit(std::move(changes)));
    editor_.emplace(steps_.values(), totals);
    replaced_in_step_.clear();
    return absl::OkStatus();
  }

  xml::Steps& steps_;
  const uint64_t first_;  // No document of this write has a lower number, and no other has one as high.
  std::optional<xml::Editor> editor_;
  std::vector<uint64_t> replaced_in_step_;
  StoreSummary summary_;
};

}  // namespace

absl::StatusOr<StoreSummary> StoreDocuments(xml::DocumentWriter& writer, const xml::Feed& feed,
                                            std::string_view id, const Cancellation& cancellation,
                                            const ValueChange& also) {
  const WriteId write{id, Digest::Of({"store documents"}).low};
  StoredDocuments result;
  std::optional<uint64_t> content;  // Its digest, once the feed has been read.
  RETURN_IF_ERROR(writer.InTurn(cancellation, [&](xml::Steps& steps) {
    ASSIGN_OR_RETURN(const std::optional<StoredDocuments> earlier, TryOut(writer.database(), write, also));
    if (earlier) {
      result = *earlier;
      return absl::OkStatus();
    }
    ASSIGN_OR_RETURN(const xml::DocumentTotals totals, FollowConfig(steps));
    DocumentStager stager(steps, totals);
    const auto put = [&](const xml::StoredDocument& document) { return stager.Put(document); };
    ASSIGN_OR_RETURN(content, DigestOfDocuments(feed, cancellation, put));
    result = {stager.summary().stored, stager.summary().replaced, *content};
    ASSIGN_OR_RETURN(KvBatch changes, stager.Publish());
    return writer.database().ChangeValues(steps.Last(std::move(changes), also), write, result);
  }));
  if (!content) {
    ASSIGN_OR_RETURN(content, DigestOfDocuments(feed, cancellation,
                                                [](const xml::StoredDocument&) { return absl::OkStatus(); }));
  }
  if (content != result.content) return ReusedIdError(id);
  return StoreSummary{result.stored, result.replaced};
}

absl::Status DeleteDocument(xml::DocumentWriter& writer, std::string_view name, std::string_view id,
                            const Cancellation& cancellation, const ValueChange& also) {
  const WriteId write{id, Digest::Of({"delete document", name}).low};
  return writer.InTurn(cancellation, [&](xml::Steps& steps) {
    // A document that does not exist is NotFound, whatever `also` would say.
    ASSIGN_OR_RETURN(const std::optional<StoredDocuments> earlier, TryOut(writer.database(), write, nullptr));
    if (earlier) return absl::OkStatus();
    ASSIGN_OR_RETURN(const xml::DocumentTotals totals, FollowConfig(steps));
    xml::Editor editor(steps.values(), totals);
    RETURN_IF_ERROR(editor.Delete(name));
    KvBatch changes;
    editor.Finish(changes).Write(changes);
    return writer.database().ChangeValues(steps.Last(std::move(changes), also), write);
  });
}

}  // namespace diplo
