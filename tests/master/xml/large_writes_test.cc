// Writes of documents that take many commits: readers see all of one or nothing, wherever it stops.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <map>

#include "common/storage/spool.h"
#include "master/backup/backup.h"
#include "master/xml/document_writes.h"
#include "master/xml/index_keys.h"
#include "master/xml/switch_lui.h"
#include "master/xml/visible_values.h"
#include "tests/harness/test_database.h"

namespace diplo::testing {
namespace {

using NamedValues = std::map<std::string, std::string>;

NamedValues AllOf(const KvReader& values, std::string_view prefix) {
  NamedValues all;
  const auto add = [&](std::string_view name, std::string_view value) {
    all.emplace(name, value);
    return absl::OkStatus();
  };
  EXPECT_EQ(values.ForEach(prefix, add), absl::OkStatus());
  return all;
}

// With so little memory, a step holds about a hundred of the documents here.
class DocumentSite {
 public:
  Database& database() { return test_.database(); }
  xml::DocumentWriter& writer() { return writer_; }

  // Stores the documents from `begin` to `end`, and calls `before_each` with the number of each.
  absl::StatusOr<StoreSummary> Store(
      int begin, int end, std::string_view text, const Cancellation& cancellation,
      const std::function<void(int)>& before_each = [](int) {}, const ValueChange& also = nullptr) {
    const xml::Feed feed = [&]() -> std::optional<xml::StoredDocument> {
      if (begin == end) return std::nullopt;
      before_each(begin);
      const int number = begin++;
      return xml::StoredDocument{fmt::format("d{}", number % 1000),
                                 fmt::format("<a k='{0}'><b>{1} {0}</b><c>{1}{0}</c></a>", number, text)};
    };
    return StoreDocuments(writer_, feed, "", cancellation, also);
  }

  absl::Status Tidy() {
    return writer_.InTurn({}, [](xml::Steps&) { return absl::OkStatus(); });
  }

  NamedValues Stored() { return AllOf(*database().ReadValues(nullptr).value(), kValueStart); }
  NamedValues Visible() {
    return AllOf(*xml::ReadVisibleValues(database(), nullptr).value(), kBackedUpStart);
  }
  bool IsUnfinished() { return Stored().contains(xml::UnfinishedName()); }

 private:
  TestDatabase test_{Shape::kEmbedded, {}, size_t{12} << 20};
  xml::DocumentWriter writer_{test_.database()};
};

TEST(LargeDocumentWrites, StayHiddenWhileStagedAndLeaveNothingIfTheyFail) {
  for (const int existing : {0, 300}) {
    DocumentSite site;
    ASSERT_EQ(site.Store(0, existing, "old", {}).status(), absl::OkStatus());
    const NamedValues before = site.Stored();
    Cancellation cancellation;
    const auto look = [&](int number) {
      EXPECT_TRUE(number % 100 != 0 || site.Visible() == before) << number;
      if (number == 700) cancellation.cancelled = true;
    };
    EXPECT_TRUE(absl::IsCancelled(site.Store(100, 800, "new", cancellation, look).status()));
    EXPECT_TRUE(site.IsUnfinished());
    EXPECT_TRUE(site.Visible() == before);
    ASSERT_EQ(site.Tidy(), absl::OkStatus());
    EXPECT_TRUE(site.Stored() == before);

    EXPECT_EQ(site.Store(0, 1001, "new", {}).status(),
              absl::InvalidArgumentError("two documents are named d0"));
    EXPECT_TRUE(site.Stored() == before);
  }
}

TEST(LargeDocumentWrites, HideReplacedDocumentsUntilThoseAreGone) {
  DocumentSite site;
  ASSERT_EQ(site.Store(0, 600, "old", {}).status(), absl::OkStatus());
  Cancellation cancellation;
  const ValueChange cancel_at_publication = [&](const KvReader&, KvBatch& changes) {
    cancellation.cancelled = !changes.changes.empty();
    return absl::OkStatus();
  };
  const auto summary = site.Store(100, 800, "new", cancellation, [](int) {}, cancel_at_publication);
  ASSERT_EQ(summary.status(), absl::OkStatus());
  EXPECT_EQ(summary->replaced, 500);
  EXPECT_TRUE(site.IsUnfinished());
  NamedValues published = site.Visible();
  ASSERT_EQ(site.Tidy(), absl::OkStatus());
  NamedValues tidy = site.Stored();
  for (NamedValues* values : {&published, &tidy}) values->erase(xml::NameOf('h'));
  EXPECT_TRUE(published == tidy);
}

TEST(LargeDocumentWrites, GiveWayToAnotherMasterThatHasTidied) {
  DocumentSite site;
  const auto interfere = [&](int number) {
    if (number != 400) return;
    xml::DocumentWriter other(site.database());
    EXPECT_EQ(other.InTurn({}, [](xml::Steps&) { return absl::OkStatus(); }), absl::OkStatus());
  };
  EXPECT_TRUE(absl::IsUnavailable(site.Store(0, 800, "new", {}, interfere).status()));
  EXPECT_TRUE(site.Stored().empty());
}

TEST(LargeDocumentWrites, DropAndBuildTheSameLuiIndex) {
  DocumentSite site;
  ASSERT_EQ(site.Store(0, 900, "old", {}).status(), absl::OkStatus());
  const auto set = [&](bool wanted, const ValueChange& also) {
    return site.writer().InTurn({}, [&](xml::Steps& steps) { return xml::SwitchLui(wanted, steps, also); });
  };
  const NamedValues with = site.Stored();
  ASSERT_EQ(set(false, nullptr), absl::OkStatus());
  const NamedValues without = site.Stored();
  EXPECT_TRUE(AllOf(*site.database().ReadValues(nullptr).value(), xml::NameOf('i')).empty());
  const ValueChange refuse = [&](const KvReader& values, KvBatch&) {
    EXPECT_TRUE(AllOf(values, kBackedUpStart) == without);
    return absl::AbortedError("refused");
  };
  EXPECT_TRUE(absl::IsAborted(set(true, refuse)));
  EXPECT_TRUE(site.Stored() == without);
  ASSERT_EQ(set(true, nullptr), absl::OkStatus());
  EXPECT_TRUE(site.Stored() == with);
}

TEST(LargeDocumentWrites, AreNotInABackupUntilPublishedAndARestoreIsWholeOrNothing) {
  DocumentSite source;
  ASSERT_EQ(source.Store(0, 600, "old", {}).status(), absl::OkStatus());
  const NamedValues before = source.Stored();
  const TempFolder folder;
  SpooledBytes spool(folder.path());
  const auto back_up = [&](int number) {
    if (number != 700) return;
    EXPECT_EQ(WriteBackup(source.database(), spool, nullptr), absl::OkStatus());
  };
  ASSERT_EQ(source.Store(300, 800, "new", {}, back_up).status(), absl::OkStatus());
  const std::string backup = ReadToEnd(spool).value();

  DocumentSite target;
  const std::string cut_backup = backup.substr(0, backup.size() - 1);
  StringSource cut(cut_backup);
  EXPECT_TRUE(absl::IsInvalidArgument(RestoreBackup(target.writer(), cut, "cut", {}).status()));
  EXPECT_TRUE(target.Stored().empty());
  StringSource whole(backup);
  ASSERT_EQ(RestoreBackup(target.writer(), whole, "whole", {}).status(), absl::OkStatus());
  EXPECT_TRUE(target.Stored() == before);
}

}  // namespace
}  // namespace diplo::testing
