// The options `same` and `other`.
#include <gtest/gtest.h>

#include "index/grouped_case.h"
#include "plain_metrics.h"
#include "random_case.h"

namespace ballcover::test {
namespace {

TEST(Groups, EveryShapeKeepsToThem) {
  const Points points = low_rank(600, 18, 3, 0.1, Type::kFloat32, 1);
  const PlainScan scan(points, points);
  const GroupList regions =
      groups_by(600, [&](std::size_t row) { return std::floor(points.at(row, 0)); });
  const GroupList scattered = groups_by(600, [](std::size_t row) { return row % 41; });
  for (const Shape& shape : every_kind_of_shape(18, 6)) {
    SCOPED_TRACE(describe(shape));
    const Index index = index_with_shape(points.view(), shape);
    GroupedCase{index, regions, scan.radii(200)[0]}.expect_queries(points.view(), regions, scan);
    GroupedCase{index, scattered, scan.radii(30)[0], 20}.expect_self_joins(scan);
  }
}

TEST(Groups, EveryMetricKeepsToThem) {
  const Points points = low_rank(300, 5, 4, 0.1, Type::kFloat64, 2);
  const GroupList groups = groups_by(300, [](std::size_t row) { return row < 200 ? 0 : row % 9; });
  for (const MetricCase& metric : metric_cases(5)) {
    SCOPED_TRACE(metric.metric.name);
    const PlainScan scan = scan_with(metric.distance, points, points);
    const Index index(points.view(), {metric.metric});
    GroupedCase{index, groups, scan.radii(20)[0]}.expect_self_joins(scan);
  }
}

// Among the layouts are lattices, whose ties are settled by id, and copies of different groups.
TEST(Groups, RandomCasesWithUpdatesAndFiltersMatchThePlainScan) {
  for (std::uint64_t seed = 0; seed < 8 * kLayouts; ++seed) {
    SCOPED_TRACE(seed);
    Case random(seed);
    const auto n = random.pick<std::size_t>({9, 150, 700});
    const auto [points, queries] = random.draw(n, 40, random.pick<std::size_t>({1, 3, 20}));
    const std::size_t built = random.pick({n, n * 3 / 4});
    Index index(points.view().slice(0, built));
    if (built < n) (void)index.add(points.view().slice(built, n - built));
    if (random.below(2) == 0) index.remove(GroupList{0, 4});

    const auto count = random.pick<std::size_t>({1, 2, 30, 500});
    const auto spacing = random.pick<std::uint64_t>({1, 0x1234'5678'9ABC'DEF1});
    const auto any_group = [&](std::size_t) { return (random.below(count) - 3) * spacing; };
    const PlainScan scan(points, queries);
    GroupedCase tried{index, groups_by(n, any_group), scan.radii(n / 9)[0],
                      random.pick<std::size_t>({1, 6})};
    for (std::size_t id = 0; seed % 3 == 0 && id < n; ++id)
      tried.allowed.push_back(random.below(3) > 0);
    tried.expect_queries(queries.view(), groups_by(40, any_group), scan);
    tried.expect_self_joins(PlainScan(points, points));
  }
}

TEST(Groups, ANodeOfTheQuerysOwnGroupIsNotOpened) {
  const Points points = uniform(40'000, 2, Type::kFloat32, 3);
  const GroupList halves =
      groups_by(points.size(), [&](std::size_t row) { return points.at(row, 0) < 0.5; });
  for (const std::size_t lists : {0U, 40U}) {
    const Index index =
        index_with_shape(points.view(), {.width = 2, .n_representatives = lists, .box_width = 2});
    Work work;
    (void)index.knn(points.view().slice(0, 200), 1,
                    {.work = &work, .other = Groups{halves, std::span(halves).first(200)}});
    EXPECT_LT(work.distances, 200 * points.size() / 16);
  }
}

// Every point is within the radius, so only the groups can rule a node out.
TEST(Groups, ARangeSearchOpensNoListOrNodeOfItsOwnGroup) {
  const Points points = uniform(20'000, 2, Type::kFloat32, 3);
  const GroupList groups = groups_by(points.size(), [](std::size_t row) { return row == 0; });
  const Index index =
      index_with_shape(points.view(), {.width = 2, .n_representatives = 10, .box_width = 2});
  Work work;
  (void)index.range(points.view().slice(0, 200), 2,
                    {.work = &work, .other = Groups{groups, std::span(groups).first(200)}});
  EXPECT_LT(work.distances, 2 * points.size() + 20'000);
  EXPECT_LT(work.lists, 2U * 200);
}

TEST(Groups, TheLimitOnPairsCountsEachOnce) {
  const Points points(100, 1, Type::kFloat32, [](std::size_t, std::size_t) { return 1; });
  const GroupList groups = groups_by(100, [](std::size_t row) { return row % 2; });
  const Index index(points.view());
  for (const auto& [same, count] : {std::pair(true, 2'450U), {false, 2'500U}}) {
    EXPECT_EQ(index.pairs(0, grouped(same, {groups}, RangeOptions{count})).first.size(), count);
    EXPECT_THROW((void)index.pairs(0, grouped(same, {groups}, RangeOptions{count - 1})),
                 TooManyResultsError);
  }
}

TEST(Groups, BadOnesAreRefused) {
  const Points points = uniform(5, 2, Type::kFloat32, 4);
  const Index index(points.view());
  const GroupList five(5);
  const GroupList four(4);
  const auto refusal = [&](const KnnOptions& options) {
    return refusal_of([&] { return index.knn(points.view(), 1, options); });
  };
  EXPECT_EQ(
      refusal({.same = Groups{four, five}}),
      "same has groups for 4 points, but needs 5: one for each point that the index has ever held");
  EXPECT_EQ(refusal({.other = Groups{five, four}}),
            "other has groups for 4 queries, but there are 5");
  EXPECT_EQ(refusal({.same = Groups{five, five}, .other = Groups{five, five}}),
            "same and other are both given; give one of them");
  EXPECT_EQ(refusal({.max_lists = 1, .same = Groups{five, five}}).find("max_lists does not go"),
            0U);
  EXPECT_EQ(refusal_of([&] {
              return index.knn_self(1, {.same = Groups{five, five}});
            }),
            "same has groups for queries, but here the points are their own queries");
  EXPECT_EQ(refusal_of([&] {
              return evaluate(index, points.view(), 1, {.same = Groups{five, five}});
            }),
            "evaluate does not take same or other; use allow");
}

}  // namespace
}  // namespace ballcover::test
