#include "common/storage/background_writer.h"

#include <gtest/gtest.h>

#include <vector>

#include "common/base/status_macros.h"

namespace diplo {
namespace {

// Has room for so many keys.
struct ListWriter final : BulkWriter {
  explicit ListWriter(size_t room) : room(room) {}
  absl::Status Put(std::string_view key, std::string_view value) override {
    if (pages.size() == room) return absl::ResourceExhaustedError("full");
    pages.push_back(std::string(key).append(value));
    return absl::OkStatus();
  }
  absl::Status Delete(std::string_view) override { return absl::UnimplementedError("delete"); }

  size_t room;
  std::vector<std::string> pages;
};

absl::Status WriteNumbers(BulkWriter& writer, size_t backlog, int count) {
  BackgroundWriter background(writer, backlog);
  for (int number = 0; number < count; ++number) RETURN_IF_ERROR(background.Put(std::to_string(number), "."));
  return background.Drain();
}

TEST(BackgroundWriter, KeepsTheOrderUnderAnyBacklog) {
  std::vector<std::string> expected(1000);
  for (size_t number = 0; number < expected.size(); ++number) expected[number] = std::to_string(number) + ".";
  for (const size_t backlog : {0, 50, 1 << 20}) {
    ListWriter writer(1000);
    EXPECT_TRUE(WriteNumbers(writer, backlog, 1000).ok());
    EXPECT_EQ(writer.pages, expected);
  }
}

TEST(BackgroundWriter, ReportsAnErrorWhereverItFalls) {
  for (const size_t backlog : {0, 50, 1 << 20}) {
    for (const size_t room : {0, 40, 99}) {
      ListWriter writer(room);
      EXPECT_EQ(WriteNumbers(writer, backlog, 100), absl::ResourceExhaustedError("full"));
    }
  }
}

}  // namespace
}  // namespace diplo
