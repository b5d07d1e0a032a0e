// components() and spanning_tree(), against a flood fill and Prim's algorithm on a full matrix.
#include "api/graphs.h"

#include <gtest/gtest.h>

#include "graph/plain_graphs.h"
#include "plain_metrics.h"
#include "random_case.h"

namespace ballcover::test {
namespace {

// Of many sizes and widths, so that a row's nearest neighbours seldom lead out of its own.
Points blobs(std::size_t rows, std::size_t columns, std::uint64_t seed) {
  const Points unit = low_rank(rows, columns, 3, 0.1, Type::kFloat64, seed);
  return {rows, columns, Type::kFloat32, [&](std::size_t row, std::size_t column) {
            const std::size_t blob = row * row % 23;
            return unit.at(blob, column) + unit.at(row, column) * std::pow(0.5, 1 + blob % 5);
          }};
}

TEST(Graphs, EveryShapeGivesThePlainOnes) {
  const Points points = blobs(600, 18, 1);
  const Matrix matrix(Index(points.view()), PlainScan(points, points));
  for (const Shape& shape : every_kind_of_shape(18, 6)) {
    SCOPED_TRACE(describe(shape));
    expect_graphs(index_with_shape(points.view(), shape), matrix, {1, 20});
  }
}

// Under the cosine two zero rows are copies and yet far apart, and likewise short rows under the
// inner product.
TEST(Graphs, EveryMetricGivesThePlainOnes) {
  const Points distinct = blobs(300, 5, 2);
  const Points points(300, 5, Type::kFloat64, [&](std::size_t row, std::size_t column) {
    return row % 40 == 1 ? 0 : distinct.at(row % 3 == 0 ? row % 24 : row, column);
  });
  for (const MetricCase& metric : metric_cases(5)) {
    SCOPED_TRACE(metric.metric.name);
    const Index index(points.view(), {metric.metric});
    expect_graphs(index, Matrix(index, scan_with(metric.distance, points, points)), {1, 7});
  }
}

// Among the layouts are lattices and repeated rows.
TEST(Graphs, RandomCasesWithUpdatesGiveThePlainOnes) {
  for (std::uint64_t seed = 0; seed < 6 * kLayouts; ++seed) {
    SCOPED_TRACE(seed);
    Case random(seed);
    const auto n = random.pick<std::size_t>({4, 19, 200, 600});
    const Points points = random.draw(n, 1, random.pick<std::size_t>({1, 2, 3, 20})).first;
    const std::size_t built = random.pick({n, n * 3 / 4});
    Index index(points.view().slice(0, built));
    if (built < n) (void)index.add(points.view().slice(built, n - built));
    if (random.below(2) == 0) index.remove(std::vector<std::int64_t>{0, 2});
    expect_graphs(index, Matrix(index, PlainScan(points, points)));
  }
}

TEST(Graphs, AGridsTiesGoByIds) {
  const Points grid(900, 2, Type::kFloat32, [](std::size_t row, std::size_t column) {
    const std::size_t cell = row * 7 % 900;
    return column == 0 ? cell % 30 + cell % 30 / 10 : cell / 30;
  });
  const Index index(grid.view());
  expect_graphs(index, Matrix(index, PlainScan(grid, grid)));
}

TEST(Graphs, WeightsAndAlphaCount) {
  const Points points = blobs(500, 3, 3);
  const Index index(points.view());
  const Matrix matrix(index, PlainScan(points, points));
  for (const double alpha : {0.5, 1.3, 2.0})
    expect_tree(spanning_tree_of(index, {6, alpha}, {}), matrix.prim({6, alpha}));

  for (const double least : {0.0, -0.5}) {
    std::vector<double> weights;
    for (std::size_t row = 0; row < points.size(); ++row)
      weights.push_back(row % 50 == 0 ? 60 : least + static_cast<double>(row % 5) / 4);
    for (const std::size_t rank : {10U, 100U}) {
      const Density density{matrix.typical_core_distance(rank), 8, weights};
      EXPECT_EQ(components_of(index, density, {}).labels, matrix.dbscan(density));
    }
  }
}

TEST(Graphs, PointsThatAreAllWithinTheRadiusTakeFewDistances) {
  for (const std::size_t columns : {2U, 40U}) {
    const Index index(uniform(30'000, columns, Type::kFloat32, 4).view());
    Work work;
    EXPECT_EQ(index.components(100, 10, {.work = &work}), std::vector<std::int64_t>(index.size()));
    EXPECT_LT(work.distances, index.size() * 1'000);
  }
}

TEST(Graphs, RowsThatCanHaveNoNeighboursTakeFewDistances) {
  const Points unit = uniform(4'000, 3, Type::kFloat32, 7);
  const Points points(unit.size(), 3, Type::kFloat32, [&](std::size_t row, std::size_t column) {
    return row % 2 == 0 ? 0 : unit.at(row, column) - 0.5;
  });
  for (const auto& [metric, radius] : {std::pair("cosine", 0.001), {"inner_product", -0.6}}) {
    Work work;
    (void)Index(points.view(), {{metric}}).components(radius, 5, {.work = &work});
    EXPECT_LT(work.full_distances, 50 * points.size()) << metric;
  }
  Work work;
  EXPECT_EQ(Index(unit.view()).components(2, 4'001, {.work = &work}),
            std::vector<std::int64_t>(4'000, -1));
  EXPECT_EQ(work.full_distances, 0U);
}

TEST(Graphs, NoPointsOrOneGiveNoEdges) {
  const Points points = uniform(1, 2, Type::kFloat32, 5);
  for (const std::size_t n : {0U, 1U}) {
    const Index index(points.view().slice(0, n));
    EXPECT_TRUE(index.spanning_tree().first.empty());
    EXPECT_EQ(index.components(1), std::vector<std::int64_t>(n, 0));
    EXPECT_EQ(index.components(1, 2), std::vector<std::int64_t>(n, -1));
  }
}

TEST(Graphs, BadArgumentsAreRefused) {
  const Index index(uniform(5, 2, Type::kFloat32, 6).view());
  EXPECT_EQ(refusal_of([&] { return index.components(-1); }),
            "radius is -1, but must be 0 or more");
  EXPECT_EQ(refusal_of([&] { return index.components(1, 0); }),
            "min_points is 0, but must be 1 or more: a point counts itself");
  EXPECT_EQ(refusal_of([&] { return index.spanning_tree(6); }),
            "min_points is 6, but must be from 1 to the number of points, 5");
  const Points far({{-1e308}, {1e308}}, Type::kFloat64);
  EXPECT_THROW((void)Index(far.view()).spanning_tree(), std::range_error);
}

}  // namespace
}  // namespace ballcover::test
