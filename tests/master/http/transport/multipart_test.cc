#include "master/http/transport/multipart.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "common/base/status_macros.h"
#include "tests/harness/slow_source.h"

namespace diplo {
namespace {

absl::StatusOr<std::vector<std::string>> PartsOf(std::string_view body, size_t step) {
  MultipartReader reader(std::make_unique<testing::SlowSource>(body, step), "Edge");
  std::vector<std::string> parts;
  while (true) {
    ASSIGN_OR_RETURN(const std::optional<MultipartReader::Part> part, reader.Next());
    if (!part) return parts;
    ASSIGN_OR_RETURN(const std::string content, ReadToEnd(reader));
    parts.push_back(part->file_name + "|" + content);
  }
}

constexpr std::string_view kBody =
    "preamble\r\n--Edge\r\nCONTENT-DISPOSITION: form-data; name=\"a\"; FileName=\"A.ttl\"\r\n\r\n"
    "one\r\n--Edg\r\n -Edge\r\n\r\n--Edge \t\r\n\r\n\r\n--Edge\r\nX: y\r\n\r\nthree\r\n--Edge--";

TEST(Multipart, FindsThePartsHoweverTheBytesArrive) {
  for (size_t step = 1; step <= kBody.size(); ++step) {
    EXPECT_THAT(PartsOf(kBody, step).value(),
                ::testing::ElementsAre("A.ttl|one\r\n--Edg\r\n -Edge\r\n", "|", "|three"));
  }
}

TEST(Multipart, RefusesABodyThatIsCutAnywhere) {
  for (size_t size = 0; size < kBody.size(); ++size) {
    EXPECT_TRUE(absl::IsInvalidArgument(PartsOf(kBody.substr(0, size), 7).status())) << size;
  }
}

}  // namespace
}  // namespace diplo
