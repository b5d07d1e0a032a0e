// Inputs that break other neighbour-search libraries.
#include <gtest/gtest.h>

#include <cmath>
#include <limits>
#include <numeric>

#include "metric/rows.h"
#include "support.h"

namespace ballcover::test {
namespace {

using Ids = std::vector<std::int64_t>;
using Distances = std::vector<double>;

// With the shape that the index chooses, with a flat cover, and by brute force.
void expect_exact_every_way(const Points& points, const Points& queries, std::size_t k) {
  const PlainScan scan(points, queries);
  expect_exact(Index(points.view()), queries, scan, k);
  expect_exact(Index(points.view(), {.n_representatives = (points.size() + 7) / 8}), queries, scan,
               k);
  expect_same(brute_force(points.view(), queries.view(), k), scan.knn(k));
}

TEST(HardInputs, ALargeOffsetDoesNotHideTheNearerPoint) {
  const Points points({{4e6 + 900, 2e6, 4e6}, {4e6 + 3, 2e6 + 4, 4e6}}, Type::kFloat32);
  const Points query({{4e6, 2e6, 4e6}}, Type::kFloat32);
  expect_same(Index(points.view()).knn(query.view(), 1), {1, {5}, {1}});
  expect_same(brute_force(points.view(), query.view(), 1), {1, {5}, {1}});
}

TEST(HardInputs, AShiftedUnitCubeAgreesWithThePlainScan) {
  const Points cube = uniform(5050, 3, Type::kFloat64, 1);
  const Points all(5050, 3, Type::kFloat32, [&](std::size_t row, std::size_t column) {
    return cube.at(row, column) + 2000;
  });
  expect_exact_every_way(all.slice(0, 5000), all.slice(5000, 50), 10);
}

TEST(HardInputs, APointIsAtExactlyZeroFromItselfDespiteOneHugeColumn) {
  const Points base = uniform(100, 32, Type::kFloat64, 2);
  const Points points(100, 32, Type::kFloat32, [&](std::size_t row, std::size_t column) {
    return base.at(row, column) * (column == 3 ? 1e4 : 1);
  });
  Neighbours themselves{1, Distances(100), Ids(100)};
  std::iota(themselves.ids.begin(), themselves.ids.end(), 0);
  expect_same(Index(points.view()).knn(points.view(), 1), themselves);
  expect_exact_every_way(points, points, 3);
}

TEST(HardInputs, TheBatchSizeChangesNoBit) {
  const Points points = uniform(1500, 24, Type::kFloat32, 3);
  const Points queries = uniform(1024, 24, Type::kFloat32, 4);
  const Neighbours expected = PlainScan(points, queries.slice(0, 1)).knn(10);
  const Index index(points.view(), {.n_representatives = 20});
  for (const std::size_t size : {1U, 19U, 20U, 1024U}) {
    const PointsView batch = queries.view().slice(0, size);
    for (Neighbours found : {index.knn(batch, 10), brute_force(points.view(), batch, 10)}) {
      found.distances.resize(10);
      found.ids.resize(10);
      expect_same(found, expected);
    }
  }
}

// The plain scan's answer for k is a prefix of its answer for k + 1, so ours is too.
TEST(HardInputs, TiesOnAGridGoToTheLowerId) {
  const auto cell = [](std::size_t side, double shift) {
    return Points(side * side, 2, Type::kFloat32, [=](std::size_t row, std::size_t column) {
      return static_cast<double>(column == 0 ? row / side : row % side) + shift;
    });
  };
  const Points grid = cell(10, 0);
  const Points centres = cell(9, 0.5);
  const PlainScan scan(grid, centres);
  EXPECT_EQ(Index(grid.view()).knn(centres.view().slice(0, 1), 6).ids, (Ids{0, 1, 10, 11, 2, 12}));
  for (std::size_t seed = 0; seed < 4; ++seed) {
    IndexOptions options{.seed = seed};
    if (seed > 0) options.n_representatives = 7 * seed;
    const Index index(grid.view(), options);
    for (std::size_t k = 1; k <= 12; ++k) {
      expect_same(index.knn(centres.view(), k, {.execution = {.threads = 1 + seed}}), scan.knn(k));
    }
  }
}

TEST(HardInputs, AReportedDistanceAsRadiusIncludesItsPoint) {
  const Points points({{1, 1, 1}, {7, 7, 7}, {7, 7, 7}}, Type::kFloat32);
  const Points origin({{0, 0, 0}}, Type::kFloat32);
  const Index index(points.view());
  const double reported = index.knn(origin.view(), 1).distances[0];
  EXPECT_EQ(index.range(origin.view(), reported).ids, Ids{0});
  EXPECT_EQ(index.range(origin.view(), std::nextafter(reported, 0.0)).ids, Ids{});
  EXPECT_EQ(index.range(points.view().slice(1, 1), 0.0).ids, (Ids{1, 2}));
}

TEST(HardInputs, ASelfJoinLeavesOutOnlyThePointItself) {
  const Points points({{1}, {1}, {4}, {1}, {1}, {6}}, Type::kFloat64);
  expect_same(Index(points.view()).knn_self(2),
              {2, {0, 0, 0, 0, 2, 3, 0, 0, 0, 0, 2, 5}, {1, 3, 0, 3, 5, 0, 0, 1, 0, 1, 2, 0}});
}

// Timing belongs to the benchmark, so this holds the work against what random rows take.
TEST(HardInputs, HeavyDuplicatesCostNoMoreWorkThanRandomRows) {
  constexpr std::size_t kRows = 100'000;
  for (const Type type : {Type::kFloat32, Type::kFloat64}) {
    const Points random = uniform(kRows, 4, type, 5);
    const double ulp = type == Type::kFloat32 ? 0x1p-23 : 0x1p-52;
    const auto work_on = [](const Points& points) {
      const Index index(points.view());
      const Points queries = points.slice(kRows / 2, 4);
      Work work;
      expect_same(index.knn(queries.view(), 10, {.work = &work}),
                  PlainScan(points, queries).knn(10));
      return work.distances + 20 * work.full_distances;
    };
    const std::uint64_t usual = work_on(random);
    const std::vector<std::function<double(std::size_t, std::size_t)>> kinds{
        [&](std::size_t row, std::size_t column) {
          return random.at(random.at(row, 0) < 0.5 ? 0 : 1, column);
        },
        [](std::size_t, std::size_t) { return 3.25; },
        [&](std::size_t row, std::size_t column) {
          return random.at(row, column) < 0.5 ? 1 : 1 + ulp;
        },
        [&](std::size_t row, std::size_t) { return 1 + ulp * static_cast<double>(row); }};
    for (const auto& kind : kinds) EXPECT_LE(work_on(Points(kRows, 4, type, kind)), 2 * usual);
  }
}

TEST(HardInputs, EveryKWorksOnEverySmallIndex) {
  const Points queries = uniform(16, 3, Type::kFloat32, 6);
  for (std::size_t n = 1; n <= 40; ++n) {
    const Points points = uniform(n, 3, Type::kFloat32, 100 + n);
    const PlainScan scan(points, queries);
    const Index deep(points.view());
    const Index flat(points.view(), {.n_representatives = (n + 2) / 3});
    for (std::size_t k = 1; k <= n; ++k) {
      expect_same(deep.knn(queries.view(), k), scan.knn(k));
      expect_same(flat.knn(queries.view(), k), scan.knn(k));
      expect_same(brute_force(points.view(), queries.view(), k), scan.knn(k));
    }
  }
}

TEST(HardInputs, ValuesNearTheLimitsOfTheTypeKeepTheirOrder) {
  const Points unit = uniform(620, 6, Type::kFloat64, 7);
  const std::vector<std::pair<Type, double>> limits{
      {Type::kFloat32, 3.4e38}, {Type::kFloat32, 1e-38},  {Type::kFloat32, 1e-43},
      {Type::kFloat64, 3e307},  {Type::kFloat64, 3e-308}, {Type::kFloat64, 1e-321}};
  for (const auto& [type, size] : limits) {
    SCOPED_TRACE(size);
    const Points all(620, 6, type, [&, scale = size](std::size_t row, std::size_t column) {
      return (2 * unit.at(row, column) - 1) * scale;
    });
    const Points points = all.slice(0, 600);
    const Points queries = all.slice(600, 20);
    const PlainScan scan(points, queries);
    expect_exact_every_way(points, queries, 5);
    for (const Shape& shape : every_kind_of_shape(6, 9))
      expect_exact(points, shape, queries, scan, 5);
  }
}

TEST(HardInputs, ExtremeDistancesHaveTheirTrueValues) {
  const double tiny = std::numeric_limits<double>::denorm_min();
  const Points points({{3 * 0x1p1020, 4 * 0x1p1020}, {3 * tiny, 4 * tiny}, {3, 4}}, Type::kFloat64);
  const Points origin({{0, 0}}, Type::kFloat64);
  expect_same(Index(points.view()).knn(origin.view(), 3),
              {3, {5 * tiny, 5, 5 * 0x1p1020}, {1, 2, 0}});
}

TEST(HardInputs, QueriesFarOutsideThePointsAreExact) {
  const Points points = uniform(700, 5, Type::kFloat32, 8);
  const Points queries(24, 5, Type::kFloat64, [&](std::size_t row, std::size_t column) {
    return (points.at(row, column) - 0.5) * std::pow(10.0, row < 20 ? row : 14 * row - 30);
  });
  const PlainScan scan(points, queries);
  expect_exact_every_way(points, queries, 5);
  for (const Shape& shape : every_kind_of_shape(5, 9))
    expect_exact(points, shape, queries, scan, 5);
}

TEST(HardInputs, ADistanceBeyondFloat64IsAnErrorOnlyIfItIsReported) {
  const Points points({{1.7e308}, {-1.7e308}}, Type::kFloat64);
  const Index index(points.view());
  EXPECT_EQ(index.knn(points.view(), 1).ids, (Ids{0, 1}));
  EXPECT_THROW((void)index.knn(points.view(), 2), std::range_error);
  EXPECT_THROW((void)index.range(points.view(), kInfinity), std::range_error);
}

TEST(HardInputs, TheIndexOutlivesItsInput) {
  const Points points = uniform(500, 7, Type::kFloat64, 9);
  const auto* values = Rows(points.view()).row<double>(0);
  std::vector<double> input(values, values + points.size() * 7);
  const Index index({input, 7});
  std::fill(input.begin(), input.end(), 0);
  input = std::vector<double>();
  expect_same(index.knn_self(4), PlainScan(points).knn(4));
}

TEST(HardInputs, TooManyResultsIsAnErrorThatNamesTheWayOut) {
  const Points points = uniform(5000, 2, Type::kFloat32, 10);
  const PointsView queries = points.view().slice(0, 300);
  const Index index(points.view());
  EXPECT_EQ(index.count(queries, 2.0), Ids(300, 5000));
  try {
    (void)index.range(queries, 2.0, {.max_results = 1000});
    FAIL();
  } catch (const TooManyResultsError& error) {
    EXPECT_STREQ(error.what(),
                 "the range search found more than max_results = 1000 neighbours; raise "
                 "max_results, or use a smaller radius, fewer queries a call, or count");
  }
}

TEST(HardInputs, TheResultLimitIsInclusive) {
  const Points points = uniform(30, 2, Type::kFloat32, 11);
  const Index index(points.view());
  EXPECT_EQ(index.range(points.view(), 2.0, {.max_results = 900}).ids.size(), 900);
  EXPECT_THROW((void)index.range(points.view(), 2.0, {.max_results = 899}), TooManyResultsError);
  EXPECT_EQ(index.range_self(2.0, {.max_results = 870}).ids.size(), 870);
  EXPECT_THROW((void)index.range_self(2.0, {.max_results = 869}), TooManyResultsError);
}

}  // namespace
}  // namespace ballcover::test
