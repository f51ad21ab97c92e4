// Stores that commit and go back to older copies at random, against a model that lists every commit.
#include "master/cluster/lineage.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace diplo {
namespace {

struct Timeline {
  Lineage lineage;
  std::vector<CommitMark> commits;
};

void CommitSome(Timeline& timeline, uint64_t session, uint64_t count) {
  timeline.lineage.BeginSession(session);
  for (uint64_t i = 0; i < count; ++i) {
    timeline.lineage.NoteCommits(timeline.commits.size() + 1);
    timeline.commits.push_back(timeline.lineage.last());
  }
}

TEST(Lineage, LacksACommitExactlyIfItsTimelineDoes) {
  std::mt19937 random(1);
  std::vector<Timeline> timelines(1);
  for (uint64_t session = 1; session <= 80; ++session) {
    Timeline next = timelines[random() % timelines.size()];
    CommitSome(next, session, random() % 3);
    timelines.push_back(next);
  }
  for (const Timeline& store : timelines) {
    for (const Timeline& other : timelines) {
      const auto lost = static_cast<uint64_t>(std::ranges::count_if(
          other.commits, [&](CommitMark commit) { return std::ranges::count(store.commits, commit) == 0; }));
      const uint64_t lacking = store.lineage.Lacking(other.lineage.last());
      EXPECT_EQ(lacking > 0, lost > 0);
      EXPECT_LE(lacking, lost);
    }
  }
}

TEST(Lineage, AWorkerThatWasAwayForManySessionsIsNoConflict) {
  Timeline timeline;
  for (uint64_t session = 1; session <= 1000; ++session) CommitSome(timeline, session, 2);
  for (const CommitMark commit : timeline.commits) EXPECT_EQ(timeline.lineage.Lacking(commit), 0);
  EXPECT_EQ(timeline.lineage.Lacking({1000, 2003}), 3);
}

}  // namespace
}  // namespace diplo
