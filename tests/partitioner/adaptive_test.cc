#include "partitioner/adaptive.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <string>
#include <vector>

#include "partitioner/reach.h"

namespace diplo {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::SizeIs;
using ::testing::UnorderedElementsAre;

// Plays the master: each period has a window full of one query, and the step that is due is taken.
class Adaptive : public ::testing::Test {
 protected:
  // Returns the number of steps.
  int Periods(int count, const std::vector<Wish>& query) {
    int steps = 0;
    for (int period = 0; period < count; ++period) {
      for (uint32_t i = 0; i < molecules_.adaptive.window; ++i) NoteQuery(query, molecules_.adaptive, state_);
      steps += End() ? 1 : 0;
    }
    return steps;
  }

  bool End() {
    const std::optional<AdaptiveStep> step = EndPeriod(molecules_, copy_ratio_, state_);
    if (!step) return false;
    const bool fits = std::find(step->added.begin(), step->added.end(), too_large_) == step->added.end();
    NoteOutcome(*step, fits ? "" : "it is too large", state_);
    if (fits) molecules_.extensions = step->extensions;
    return true;
  }

  const std::vector<Extension>& held() const { return molecules_.extensions; }

  const Extension advisor_{"Student", {"advisor"}};
  const Extension employer_{"Student", {"advisor", "worksFor"}};
  const Extension course_{"Student", {"takes"}};
  const Extension author_{"Paper", {"author"}};

  Molecules molecules_{.adaptive = {.window = 4}};
  AdaptiveState state_;
  double copy_ratio_ = 0;
  Extension too_large_;
};

TEST_F(Adaptive, ExtendsInTheSecondPeriodAndSaysWhy) {
  EXPECT_EQ(Periods(1, {{advisor_, 10}}), 0);
  EXPECT_EQ(Periods(1, {{advisor_, 10}}), 1);
  EXPECT_THAT(held(), ElementsAre(advisor_));
  EXPECT_THAT(state_.steps, ElementsAre(AllOf(HasSubstr("epoch 2: added <Student>: <advisor>"),
                                              HasSubstr("4 of the last 4 queries"))));
  EXPECT_EQ(Periods(100, {{advisor_, 0}}), 0);
}

TEST_F(Adaptive, ExtendsOneTemplateInAPeriodAndTheCostliestFirst) {
  const std::vector<Wish> query = {{author_, 5}, {advisor_, 9}, {course_, 1}};
  Periods(2, query);
  EXPECT_THAT(held(), UnorderedElementsAre(advisor_, course_));
  Periods(1, query);
  EXPECT_THAT(held(), UnorderedElementsAre(advisor_, course_, author_));
}

TEST_F(Adaptive, AddsNothingThatSavesNoJoinOrIsTooDeep) {
  molecules_.adaptive.max_depth = 1;
  EXPECT_EQ(Periods(10, {{advisor_, 0}, {employer_, 10}}), 0);
}

TEST_F(Adaptive, AnExtensionWithoutARootServesEveryType) {
  const Extension anyone{"", {"advisor"}};
  Periods(2, {{anyone, 10}});
  EXPECT_EQ(Periods(20, {{advisor_, 10}}), 0);
  EXPECT_THAT(held(), ElementsAre(anyone));
}

TEST_F(Adaptive, DropsAfterThreePeriodsWithoutUse) {
  Periods(2, {{advisor_, 10}});
  EXPECT_EQ(Periods(2, {}), 0);
  EXPECT_EQ(Periods(1, {}), 1);
  EXPECT_THAT(held(), IsEmpty());
  EXPECT_THAT(state_.steps.back(), HasSubstr("dropped <Student>: <advisor>"));
}

TEST_F(Adaptive, KeepsWhatAQueryInTheWindowUses) {
  molecules_.adaptive.window = 10;
  Periods(2, {{advisor_, 10}});
  for (uint32_t query = 1; query <= 10; ++query) {
    NoteQuery({}, molecules_.adaptive, state_);
    EXPECT_EQ(End(), query == 10);
  }
}

TEST_F(Adaptive, PeriodsWithoutQueriesDoNotCount) {
  Periods(2, {{advisor_, 10}});
  Periods(1, {});
  for (int period = 0; period < 100; ++period) EXPECT_FALSE(End());
  EXPECT_EQ(Periods(1, {}), 0);
}

TEST_F(Adaptive, ShortensAPathWhoseBeginningIsStillUsed) {
  Periods(2, {{advisor_, 10}, {employer_, 10}});
  EXPECT_EQ(Periods(10, {{advisor_, 0}}), 1);
  EXPECT_THAT(held(), ElementsAre(advisor_));
}

TEST_F(Adaptive, HoldsStillWhileEachPeriodWantsSomethingElse) {
  for (int round = 0; round < 50; ++round) {
    EXPECT_EQ(Periods(1, {{advisor_, 10}}) + Periods(1, {{author_, 10}}), 0);
  }
}

TEST_F(Adaptive, SettlesOnBothPhasesOfAnAlternatingWorkload) {
  for (const int phase : {2, 3, 10, 100}) {
    molecules_.extensions.clear();
    state_ = {};
    const auto round = [&] { return Periods(phase, {{advisor_, 10}}) + Periods(phase, {{author_, 10}}); };
    for (int i = 0; i < 10; ++i) round();
    EXPECT_EQ(round() + round(), 0) << "with phases of " << phase;
    EXPECT_THAT(held(), UnorderedElementsAre(advisor_, author_)) << "with phases of " << phase;
  }
}

TEST_F(Adaptive, TriesARefusedExtensionAgainOnlyMuchLater) {
  too_large_ = advisor_;
  EXPECT_EQ(Periods(30, {{advisor_, 10}}), 1);
  EXPECT_THAT(state_.steps, ElementsAre(HasSubstr("given up, since it is too large")));
  too_large_ = {};
  EXPECT_EQ(Periods(10, {{advisor_, 10}}), 1);
  EXPECT_THAT(held(), ElementsAre(advisor_));
}

TEST_F(Adaptive, TriesEdgesOneByOneThatDidNotFitTogether) {
  too_large_ = advisor_;
  Periods(4, {{advisor_, 10}, {course_, 1}});
  EXPECT_THAT(held(), ElementsAre(course_));
}

TEST_F(Adaptive, DropsTheLeastUsedOnceTheCopiesOutgrowTheBudget) {
  const std::vector<Wish> both = {{advisor_, 10}, {author_, 10}};
  Periods(3, both);
  NoteQuery({{author_, 0}}, molecules_.adaptive, state_);
  copy_ratio_ = 1.5;
  EXPECT_TRUE(End());
  EXPECT_THAT(state_.steps.back(), HasSubstr("outgrown their budget"));
  copy_ratio_ = 0.5;
  EXPECT_EQ(Periods(20, both), 0);
  EXPECT_THAT(held(), ElementsAre(author_));
}

TEST_F(Adaptive, StaysWithinTheLimitOfPositions) {
  std::vector<Wish> query;
  for (size_t type = 0; type < Reach::kMaxPositions; ++type) {
    query.push_back({{std::to_string(type), {"p"}}, 1});
  }
  Periods(100, query);
  EXPECT_EQ(Reach::CountPositions(molecules_), Reach::kMaxPositions);
}

TEST_F(Adaptive, ItsStateStaysSmall) {
  for (int type = 0; type < 500; ++type) Periods(2, {{{std::to_string(type), {"p"}}, 1}});
  EXPECT_THAT(state_.window, SizeIs(4));
  EXPECT_THAT(state_.steps, SizeIs(50));
  EXPECT_LT(state_.records.size(), 100U);
}

}  // namespace
}  // namespace diplo
