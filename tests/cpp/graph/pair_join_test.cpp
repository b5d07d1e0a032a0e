#include <gtest/gtest.h>

#include "plain_metrics.h"

namespace ballcover::test {
namespace {

TEST(PairJoin, EveryShapeAndNumberOfGroupsIsExact) {
  const Points points = low_rank(500, 18, 9, 0.3, Type::kFloat32, 1);
  const PlainScan scan(points);
  for (const Shape& shape : every_kind_of_shape(18, 7)) {
    const Index index = index_with_shape(points.view(), shape);
    expect_same(by_pairs(index, 5, 2), scan.knn(5));
    expect_same(by_pairs(index, 70, 10), scan.knn(70));  // More than a group holds.
  }
}

TEST(PairJoin, EveryMetricThatItTakesIsSymmetricToTheBit) {
  const Points points = low_rank(200, 13, 13, 0.1, Type::kFloat64, 2);
  std::size_t taken = 0;
  for (const MetricCase& tried : metric_cases(13)) {
    SCOPED_TRACE(tried.metric.name);
    const Index index(points.view(), {tried.metric});
    if (!allows_pairs(index)) continue;
    ++taken;
    expect_same(by_pairs(index, 9, 4),
                scan_with(tried.distance, points, points).without_self().knn(9));
  }
  EXPECT_GE(taken, 8U);

  const Points places = uniform(200, 2, Type::kFloat64, 3);
  expect_same(by_pairs(Index(places.view(), {.metric = {"haversine"}}), 9, 4),
              scan_with(haversine, places, places).without_self().knn(9));
}

TEST(PairJoin, MaxDistanceIsInclusiveAndPadsTheRest) {
  const Points unit = uniform(400, 14, Type::kFloat32, 4);
  const Points points(400, 14, Type::kFloat32, [&](std::size_t row, std::size_t column) {
    return std::floor(2 * unit.at(row, column));
  });
  const PlainScan scan(points);
  const Index index(points.view());
  for (const double limit : {0.0, 1.0, std::sqrt(2.0), kInfinity})
    expect_same(by_pairs(index, 6, 4, limit), scan.knn(6, limit));
}

// Early on, a row may hold a distance that overflows. Only one that stays there is an error.
TEST(PairJoin, OnlyAnOverflowInTheAnswerIsAnError) {
  const Points points(128, 1, Type::kFloat64, [](std::size_t row, std::size_t) {
    return (row < 40 ? -1e308 : 1e308) + 1e300 * static_cast<double>(row);
  });
  const Index index(points.view());
  expect_same(by_pairs(index, 39, 4), index.knn_self(39));
  EXPECT_THROW(by_pairs(index, 40, 4), std::range_error);
}

TEST(PairJoin, ADenseCoreDoesNotFallInsideEveryRadius) {
  constexpr std::size_t kRows = 8400;
  const Points unit = uniform(kRows, 40, Type::kFloat32, 7);
  const Points points(kRows, 40, Type::kFloat32, [&](std::size_t row, std::size_t column) {
    return (unit.at(row, column) - 0.5) * (row % 10 == 0 ? 0.01 : 1);
  });
  Work work;
  (void)Index(points.view(), {.n_representatives = 40})
      .knn_self(2, {.execution = {.threads = 2}, .work = &work});
  EXPECT_LT(work.distances, kRows * kRows * 3 / 4);
  EXPECT_LT(work.full_distances, 40 * kRows);
}

TEST(PairJoin, KnnSelfTakesItOnTwoThreadsOnlyWhereBoundsPruneLittle) {
  constexpr std::size_t kRows = 8400;
  const auto share_scanned = [](const Points& points) {
    Work work;
    const Neighbours found = Index(points.view(), {.n_representatives = 40})
                                 .knn_self(2, {.execution = {.threads = 2}, .work = &work});
    const Neighbours expected = PlainScan(points, points.slice(0, 60)).without_self().knn(2);
    EXPECT_TRUE(std::ranges::equal(std::span(found.ids).first(120), expected.ids));
    EXPECT_TRUE(std::ranges::equal(std::span(found.distances).first(120), expected.distances));
    return static_cast<double>(work.distances) / (kRows * kRows);
  };
  EXPECT_NEAR(share_scanned(uniform(kRows, 40, Type::kFloat32, 5)), 0.65, 0.15);
  EXPECT_LT(share_scanned(uniform(kRows, 4, Type::kFloat32, 6)), 0.1);
}

}  // namespace
}  // namespace ballcover::test
