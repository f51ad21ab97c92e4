// How requests to S3 are signed, and how URLs are shown.
#include <gtest/gtest.h>

#include "master/jobs/remote_files.h"

namespace diplo::testing {
namespace {

std::string SignatureOf(RequestToSign request) {
  request.headers.emplace_back("host", "examplebucket.s3.amazonaws.com");
  Sign(request, {"AKIAIOSFODNN7EXAMPLE", "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY"}, "us-east-1",
       "20130524T000000Z");
  const std::string& authorization = request.headers.back().second;
  EXPECT_TRUE(authorization.starts_with(
      "AWS4-HMAC-SHA256 Credential=AKIAIOSFODNN7EXAMPLE/20130524/us-east-1/s3/aws4_request,"));
  return authorization.substr(authorization.rfind('=') + 1);
}

// From "Signature Calculations for the Authorization Header", in the Amazon S3 API Reference.
TEST(Signature, IsThatOfThePublishedExamples) {
  EXPECT_EQ(SignatureOf({"GET", "/test.txt", "", {{"range", "bytes=0-9"}}}),
            "f0e8bdb87c964420e857bd35b5d6ed310bd44f0170aba48dd91039c6036bdb41");
  EXPECT_EQ(
      SignatureOf({"PUT",
                   "/test%24file.text",
                   "",
                   {{"date", "Fri, 24 May 2013 00:00:00 GMT"}, {"x-amz-storage-class", "REDUCED_REDUNDANCY"}},
                   "Welcome to Amazon S3."}),
      "98ad721746da40c64f1a55b78f14c238d841ea1380cd77a1b5971af0ece108bd");
  EXPECT_EQ(SignatureOf({"GET", "/", CanonicalQuery({{"lifecycle", ""}})}),
            "fea454ca298b7da1c68078a5d1bdbfbbe0d65c699e0f91ac7a200a0136783543");
  EXPECT_EQ(SignatureOf({"GET", "/", CanonicalQuery({{"prefix", "J"}, {"max-keys", "2"}})}),
            "34b48302e7b5fa45bde8084f4b7868a86f0a534bc59db6670ed5711ef69dc6f7");
  EXPECT_EQ(CanonicalQuery({{"b", "a b+/é~"}, {"a", ""}}), "a=&b=a%20b%2B%2F%C3%A9~");
}

TEST(Url, IsShownWithoutItsSecrets) {
  EXPECT_EQ(WithoutSecrets("https://me:p@ss@example.org/a@b?id=1"), "https://example.org/a@b?id=1");
  EXPECT_EQ(WithoutSecrets("https://example.org/a?x=1&X-Amz-Signature=5"), "https://example.org/a");
  EXPECT_EQ(WithoutSecrets("s3://bucket/what?key=1"), "s3://bucket/what?key=1");
}

}  // namespace

}  // namespace diplo::testing
