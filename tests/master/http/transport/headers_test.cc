#include <gtest/gtest.h>

#include "master/http/transport/http_error.h"
#include "master/http/transport/media_types.h"
#include "master/http/transport/parameters.h"

namespace diplo {
namespace {

std::string Chosen(std::string_view accept) {
  const absl::StatusOr<ChosenFormat> chosen = Negotiate(accept, kResultOffers);
  return chosen.ok() ? chosen->media_type : std::to_string(HttpCodeOf(chosen.status()));
}

TEST(Negotiate, FollowsQualityThenSpecificityThenOrder) {
  EXPECT_EQ(Chosen(""), "application/sparql-results+json");
  EXPECT_EQ(Chosen("text/csv;q=0.3, TEXT/Tab-Separated-Values; Q=0.4"), "text/tab-separated-values");
  EXPECT_EQ(Chosen("*/*, text/csv"), "text/csv");
  EXPECT_EQ(Chosen("text/tab-separated-values, text/csv"), "text/tab-separated-values");
  EXPECT_EQ(Chosen("text/html, image/gif, *; q=.2"), "application/sparql-results+json");
  EXPECT_EQ(Chosen("text/html,application/xml;q=0.9,*/*;q=0.8"), "application/xml");
}

TEST(Negotiate, GivesTheTableOnlyWhenNothingElseIsWanted) {
  EXPECT_EQ(Chosen("text/plain"), "text/plain");
  EXPECT_EQ(Chosen("text/plain, application/json"), "application/json");
  EXPECT_EQ(Chosen("text/plain, */*"), "application/sparql-results+json");
}

TEST(Negotiate, NeverGivesWhatIsRuledOut) {
  EXPECT_EQ(Chosen("text/*, text/csv;q=0"), "text/tab-separated-values");
  EXPECT_EQ(Chosen("text/csv;q=0"), "406");
  EXPECT_EQ(Chosen("*/*;q=0"), "406");
  EXPECT_EQ(Chosen("image/*, ;;=,"), "406");
}

TEST(Parameters, DecodesEscapesAndKeepsStrayPercentSigns) {
  Parameters parameters;
  parameters.Decode("a=1+%2b%C3%A9=%20&&flag&b=100%25%zz%4&twice=1&twice=2");
  EXPECT_EQ(parameters.One("a").value(), "1 +é= ");
  EXPECT_EQ(parameters.One("b").value(), "100%%zz%4");
  EXPECT_TRUE(parameters.Has("flag"));
  EXPECT_FALSE(parameters.One("twice").ok());
}

}  // namespace
}  // namespace diplo
