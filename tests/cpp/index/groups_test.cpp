// The options `same` and `other`.
#include <gtest/gtest.h>

#include <algorithm>

#include "plain_metrics.h"
#include "random_case.h"

namespace ballcover::test {
namespace {

using GroupList = std::vector<std::int64_t>;

template <typename Make>
GroupList groups_by(std::size_t count, const Make& make) {
  GroupList groups(count);
  for (std::size_t i = 0; i < count; ++i) groups[i] = static_cast<std::int64_t>(make(i));
  return groups;
}

template <typename Options>
Options grouped(bool same, Groups groups, Options options) {
  (same ? options.same : options.other) = groups;
  return options;
}

struct GroupedCase {
  const Index& index;
  GroupList groups;  // Of the points.
  double radius;
  std::size_t k = 7;
  std::vector<std::uint8_t> allowed{};  // If empty, all.

  [[nodiscard]] std::optional<Allow> allow() const {
    return allowed.empty() ? std::nullopt : std::optional(Allow::mask(allowed));
  }
  [[nodiscard]] std::vector<std::uint8_t> findable() const {
    std::vector<std::uint8_t> mask(groups.size());
    for (const std::int64_t id : index.ids()) {
      const auto place = static_cast<std::size_t>(id);
      mask[place] = allowed.empty() ? 1 : allowed[place];
    }
    return mask;
  }
  [[nodiscard]] PlainScan narrowed(const PlainScan& scan, const GroupList& asking,
                                   bool same) const {
    return scan.among(findable()).where([&](std::size_t point, std::size_t query) {
      return (groups[point] == asking[query]) == same;
    });
  }

  void expect_queries(PointsView queries, const GroupList& asking, const PlainScan& all) const {
    for (const bool same : {true, false}) {
      SCOPED_TRACE(same ? "same" : "other");
      const PlainScan scan = narrowed(all, asking, same);
      const Groups both{groups, asking};
      const Execution execution{3};
      expect_same(
          index.knn(queries, k,
                    grouped(same, both, KnnOptions{.allow = allow(), .execution = execution})),
          scan.knn(k));
      expect_same(
          index.range(queries, radius,
                      grouped(same, both, RangeOptions{.allow = allow(), .execution = execution})),
          scan.range(radius));
      EXPECT_EQ(index.count(queries, radius, grouped(same, both, CountOptions{allow(), execution})),
                scan.count(radius));
      const std::int64_t first = 0;
      expect_same(index.knn(queries.slice(0, 1), k,
                            grouped(same, {groups, std::span(asking).first(1)},
                                    KnnOptions{.allow = allow()})),
                  scan.of_queries({&first, 1}).knn(k));
    }
  }

  // `all` has a row for every id.
  void expect_self_joins(const PlainScan& all) const {
    for (const bool same : {true, false}) {
      SCOPED_TRACE(same ? "same" : "other");
      const PlainScan scan = narrowed(all.without_self(), groups, same);
      const RangeOptions options =
          grouped(same, {groups}, RangeOptions{.allow = allow(), .execution = {3}});
      expect_same(index.knn_self(k, grouped(same, {groups}, KnnOptions{.allow = allow()})),
                  scan.of_queries(index.ids()).knn(k));
      expect_same(index.range_self(radius, options), scan.of_queries(index.ids()).range(radius));

      const std::vector<std::uint8_t> live = findable();
      const RangeNeighbours later = scan.where([&](std::size_t point, std::size_t query) {
                                          return live[query] != 0 && point > query;
                                        })
                                        .range(radius);
      const Pairs pairs = index.pairs(radius, options);
      ASSERT_EQ(pairs.first.size(), later.ids.size());
      for (std::size_t i = 0; i < pairs.first.size(); ++i) {
        const auto first = static_cast<std::size_t>(pairs.first[i]);
        const auto begin = later.ids.begin() + later.offsets[first];
        const auto end = later.ids.begin() + later.offsets[first + 1];
        const auto found = std::find(begin, end, pairs.second[i]);
        ASSERT_NE(found, end);
        ASSERT_EQ(pairs.distances[i],
                  later.distances[static_cast<std::size_t>(found - later.ids.begin())]);
        ASSERT_TRUE(i == 0 || std::pair(pairs.first[i - 1], pairs.second[i - 1]) <
                                  std::pair(pairs.first[i], pairs.second[i]));
      }
    }
  }
};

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
