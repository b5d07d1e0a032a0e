// eps and max_lists.
#include <gtest/gtest.h>

#include <algorithm>

#include "support.h"

namespace ballcover::test {
namespace {

struct Data {
  Points all = low_rank(2540, 16, 7, 0.2, Type::kFloat32, 1);
  Points points = all.slice(0, 2500);
  Points queries = all.slice(2500, 40);
  PlainScan scan{points, queries};
};

TEST(Eps, EveryDistanceIsWithinItsFactorOfTheTrueOne) {
  const Data data;
  std::size_t inexact = 0;
  for (const Shape& shape : every_kind_of_shape(16, 20)) {
    const Index index = index_with_shape(data.points.view(), shape);
    for (const std::size_t k : {1U, 10U, 40U}) {
      for (const double max_distance : {kInfinity, data.scan.radii(k)[0]}) {
        const Neighbours exact = data.scan.knn(k, max_distance);
        for (const auto& [eps, queries] :
             {std::pair(0.05, 40U), {0.5, 40U}, {0.5, 5U}, {1e300, 40U}}) {
          const Neighbours found = index.knn(data.queries.view().slice(0, queries), k,
                                             {.max_distance = max_distance, .eps = eps});
          expect_well_formed(found, data.scan);
          for (std::size_t i = 0; i < found.ids.size(); ++i) {
            ASSERT_LE(found.distances[i], (1 + eps) * exact.distances[i]);
            inexact += found.distances[i] != exact.distances[i] ? 1U : 0U;
          }
        }
      }
    }
  }
  EXPECT_GT(inexact, 1000);
}

TEST(Eps, ItSavesWork) {
  const Data data;
  const Index index(data.points.view());
  Work exact;
  Work approximate;
  (void)index.knn(data.queries.view(), 5, {.work = &exact});
  (void)index.knn(data.queries.view(), 5, {.eps = 1, .work = &approximate});
  EXPECT_LT(3 * approximate.distances, 2 * exact.distances);
}

TEST(MaxLists, RowsAreFullHoweverFewTheListsAndExactWithThemAll) {
  const Data data;
  for (const Shape& shape : every_kind_of_shape(16, 50)) {
    const Index index = index_with_shape(data.points.view(), shape);
    for (const std::size_t queries : {1U, 40U}) {
      for (const std::size_t k : {1U, 200U}) {
        const Neighbours found =
            index.knn(data.queries.view().slice(0, queries), k, {.max_lists = 1});
        expect_well_formed(found, data.scan);
        EXPECT_EQ(std::count(found.ids.begin(), found.ids.end(), -1), 0);
      }
    }
    expect_same(index.knn(data.queries.view(), 10, {.max_lists = 100}), data.scan.knn(10));
  }
}

TEST(MaxLists, NoMoreListsAreScannedAndEachOneHelps) {
  const Data data;
  const Index index(data.points.view(), {.n_representatives = 50});
  Neighbours before = index.knn(data.queries.view(), 3, {.max_lists = 1});
  EXPECT_NE(before.ids, data.scan.knn(3).ids);
  for (const std::size_t lists : {2U, 5U, 12U}) {
    Work work;
    const Neighbours found = index.knn(data.queries.view(), 3, {.max_lists = lists, .work = &work});
    EXPECT_LE(work.lists, lists * data.queries.size());
    for (std::size_t i = 0; i < found.ids.size(); ++i)
      EXPECT_LE(found.distances[i], before.distances[i]);
    const Neighbours alone = index.knn(data.queries.view().slice(0, 1), 3, {.max_lists = lists});
    EXPECT_TRUE(std::equal(alone.ids.begin(), alone.ids.end(), found.ids.begin()));
    before = found;
  }
}

TEST(MaxLists, ADeepCoverCountsBlocks) {
  const Points points = uniform(8192, 3, Type::kFloat32, 2);
  Work work;
  (void)Index(points.view()).knn_self(10, {.max_lists = 1, .work = &work});
  EXPECT_EQ(work.distances, 32 * points.size());
}

TEST(Approximate, BadOptionsNameTheirCause) {
  const Points points = uniform(5, 2, Type::kFloat32, 3);
  const Index index(points.view());
  EXPECT_EQ(refusal_of([&] { return index.knn_self(1, {.eps = -1}); }),
            "eps is -1, but must be finite and 0 or more");
  EXPECT_EQ(refusal_of([&] { return index.knn_self(1, {.max_lists = 0}); }),
            "max_lists is 0, but must be 1 or more");
}

}  // namespace
}  // namespace ballcover::test
