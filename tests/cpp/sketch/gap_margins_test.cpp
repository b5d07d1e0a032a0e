// Inputs that sit on the margins of closed gaps, whole-node counts, ties and Manhattan sums in
// docs/internals/exactness.md. Also the batches for which a node's boxes are given up.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "api/internals.h"
#include "cover/bounds_kernels.h"
#include "plain_metrics.h"
#include "sketch/closed_column.h"

namespace ballcover::test {
namespace {

Shape boxed_shape(std::size_t width, std::size_t n_representatives = 0) {
  return {.width = width, .n_representatives = n_representatives, .box_width = width};
}

// In sketch units. One gap is too short to shrink, and one band is a single value.
Vector uneven_edges() {
  Vector edges{-0x1p70, -900, -800, -3, 2, 5, 5, 14.5, 20, 40, 41, 0x1p30};
  for (double& edge : edges) edge *= ClosedColumn::kClosedGap;
  return edges;
}

// Calls `check(column, a, b, length)` for values a <= b in, beside and between gaps, which are
// `length` apart in sketch units before any gap is closed.
template <typename Check>
void for_pairs_around_gaps(const Check& check) {
  for (const double scale : {1.0, 0x1p-900, 0x1p900}) {
    Vector edges = uneven_edges();
    Vector values;
    for (double& edge : edges) {
      for (const double step : {0.0, 0.25, 1.0, 3.75, 4.0, 4.25, 5.0, 8.5, 300.0, 0x1p29}) {
        values.push_back((edge - step * ClosedColumn::kClosedGap) / scale);
        values.push_back((edge + step * ClosedColumn::kClosedGap) / scale);
      }
      edge /= scale;
    }
    std::ranges::sort(values);
    for (const double centre : {0.0, edges[6], edges[8] * 1.5}) {
      const ClosedColumn column(0, edges, centre, scale);
      for (std::size_t i = 0; i < values.size(); ++i) {
        for (std::size_t j = i; j < values.size() && !testing::Test::HasFailure(); ++j)
          check(column, values[i], values[j], (values[j] - values[i]) * scale);
      }
    }
  }
}

double rounding_of_places(const ClosedColumn& column, double a, double b) {
  return 0x1p-36 * (std::abs(column.place(a)) + std::abs(column.place(b)));
}

// Three bands in the first column, of which the lowest holds the median. The other two lie where
// float32 rounds half of a band down and half of it up.
constexpr double kSecondBand = 0x1p40 + 0x1p16;
constexpr double kThirdBand = 0x1p42 + 0x1p18;
Points banded_points() {
  const Points unit = uniform(1500, 2, Type::kFloat64, 1);
  return {unit.size(), 2, Type::kFloat64, [&](std::size_t row, std::size_t column) {
            const double band = row % 5 == 0 ? kSecondBand : row % 5 == 1 ? kThirdBand : 0;
            return (column == 0 ? band : 0) + 2 * unit.at(row, column) - 1;
          }};
}

// Calls `check` with a deep and a flat index whose estimates come from sketches with closed gaps.
template <typename Check>
void for_closed_indexes(const Points& points, const Check& check) {
  for (const std::size_t lists : {0U, 6U}) {
    Index index = index_with_shape(points.view(), boxed_shape(2, lists));
    ASSERT_EQ(Internals::snapshot(index)->main().sketcher->frame().closed.size(), 1U);
    check(index);
  }
}

Points queries_around_gaps() {
  std::vector<Vector> rows;
  for (const double band : {0.0, kSecondBand, kThirdBand}) {
    for (const double step : {-0x1p38, -50.0, -2.0, 0.0, 1.5, 9.0, 0x1p39})
      rows.push_back({band + step, 0.25});
  }
  return {rows, Type::kFloat64};
}

TEST(GapMargins, ClosingGapsKeepsTheOrderAndMovesNoValuesApart) {
  for_pairs_around_gaps([](const ClosedColumn& column, double a, double b, double length) {
    const double closed = column.place(b) - column.place(a);
    EXPECT_GE(closed, -rounding_of_places(column, a, b)) << a << " " << b;
    EXPECT_LE(closed, length + rounding_of_places(column, a, b)) << a << " " << b;
  });
}

TEST(GapMargins, LengthsWithinTheRoomAreKept) {
  for_pairs_around_gaps([](const ClosedColumn& column, double a, double b, double length) {
    const double closed = column.place(b) - column.place(a) + rounding_of_places(column, a, b);
    if (closed >= std::max(column.room(a), column.room(b))) return;
    EXPECT_GE(closed, length) << a << " " << b;
  });
}

TEST(GapMargins, EstimatesAcrossAGapDoNotNarrowTheReach) {
  const Points points = banded_points();
  const Points queries = queries_around_gaps();
  const PlainScan scan(points, queries);
  for_closed_indexes(points, [&](const Index& index) {
    for (const std::size_t k : {1U, 12U, 350U})  // The last is more than a small band holds.
      expect_same(index.knn(queries.view(), k), scan.knn(k));
  });
}

TEST(GapMargins, EstimateThatRoundsIntoTheRoomDoesNotNarrowTheReach) {
  // Both added points lie so little into the gap that their sketches are at its start. The first is
  // the farther, but it is straight ahead of the queries, at the very end of their room.
  const Points banded = banded_points();
  constexpr double kAside = 5000;  // From the bands' own points.
  for (const double side : {-1.0, 1.0}) {
    const Points added(
        {{kSecondBand + 1000 * side, kAside}, {kSecondBand + 900 * side, kAside + 3}},
        Type::kFloat64);
    const Points queries(300, 2, Type::kFloat64, [&](std::size_t row, std::size_t column) {
      return column == 0 ? kSecondBand + (1 + banded.at(row, 1)) * side : kAside;
    });
    Neighbours expected = PlainScan(added, queries).knn(1);
    for (std::int64_t& id : expected.ids) id += std::ssize(banded);
    for_closed_indexes(banded, [&](Index& index) {
      index.add(added.view());
      expect_same(index.knn(queries.view(), 1), expected);
    });
  }
}

TEST(GapMargins, PointsAcrossAGapAreNotCountedOnTheirSketches) {
  // With points added in the gaps, which sketches bring near the bands and each other.
  const Points banded = banded_points();
  const Points queries = queries_around_gaps();
  const Points all(banded.size() + queries.size(), 2, Type::kFloat64, [&](auto i, auto j) {
    return i < banded.size() ? banded.at(i, j) : queries.at(i - banded.size(), j) * 1.01;
  });
  const PlainScan scan(all, queries);
  for_closed_indexes(banded, [&](Index& index) {
    index.add(all.slice(banded.size(), queries.size()).view());
    for (const double radius : {1.0, 40.0, 1e4, 0x1p39, kSecondBand})
      EXPECT_EQ(index.count(queries.view(), radius), scan.count(radius)) << radius;
  });
}

TEST(GapMargins, OpenBoxesKeepNeighboursThatRoundTheOtherWay) {
  const Points points = banded_points();
  const Points queries = points.slice(0, 400);
  const PlainScan scan(points, queries);
  for_closed_indexes(points, [&](const Index& index) { expect_exact(index, queries, scan, 20); });
}

TEST(CountMargins, NodeWhoseFarCornerRoundsDownIsNotTakenWhole) {
  // Each square after the first is lost in a float32 sum. Both points are the box's far corner.
  const Points points(2, kWidestBox, Type::kFloat32, [](std::size_t row, std::size_t column) {
    return (row == 0 ? 1 : -1) * (column == 0 ? 1 : std::sqrt(0.99 * kRoundoff));
  });
  const Points origin({Vector(kWidestBox)}, Type::kFloat32);
  for (const std::size_t lists : {0U, 1U})
    expect_exact(points, boxed_shape(kWidestBox, lists), origin, PlainScan(points, origin), 1);
}

TEST(CountMargins, NodeWhosePointsShareTheQuerysSketchIsNotTakenWhole) {
  const Points unit = uniform(250, 2, Type::kFloat64, 2);
  const Points points(unit.size(), 2, Type::kFloat64, [&](std::size_t row, std::size_t column) {
    const double noise = 2 * unit.at(row, column) - 1;
    return row < 100 ? 1.5 + 0.4 * kRoundoff * noise : noise;
  });
  const Points queries = points.slice(0, 20);
  for (const std::size_t lists : {0U, 3U})
    expect_exact(points, boxed_shape(2, lists), queries, PlainScan(points, queries), 10);
}

// Rows that tie as seen from the origin: each has `step` in four columns, never the first.
constexpr std::size_t kTiedColumns = 24;
std::vector<Vector> tied_rows(double step) {
  std::mt19937_64 random(3);
  std::vector<Vector> rows(1500, Vector(kTiedColumns));
  for (Vector& row : rows) {
    std::fill_n(row.begin() + 1, 4, step);
    std::shuffle(row.begin() + 1, row.end(), random);
  }
  return rows;
}

// One like them, but that its fourth value is `first`, and in the first column.
Vector nearer_row(double step, double first) {
  Vector row(kTiedColumns);
  row[0] = first;
  std::fill_n(row.end() - 3, 3, step);
  return row;
}

// The last row must come first, although the search meets it only after it has settled the ties.
void expect_late_row_found(const std::vector<Vector>& rows, const Vector& query,
                           const Metric& metric = {}, const Distance& distance = {}) {
  const Points points(rows, Type::kFloat64);
  const Points queries({query}, Type::kFloat64);
  const Neighbours expected =
      (distance ? scan_with(distance, points, queries) : PlainScan(points, queries)).knn(3);
  ASSERT_EQ(expected.ids, (std::vector<std::int64_t>{std::ssize(rows) - 1, 0, 1}));
  expect_same(brute_force(points.view(), queries.view(), 3, {.metric = metric}), expected);

  Index index =
      index_with_shape(points.slice(0, rows.size() - 1).view(), boxed_shape(kTiedColumns), metric);
  index.add(points.slice(rows.size() - 1, 1).view());
  expect_same(index.knn(queries.view(), 3), expected);
}

std::vector<Vector> ties_and_then(double step, double first) {
  std::vector<Vector> rows = tied_rows(step);
  rows.push_back(nearer_row(step, first));
  return rows;
}

TEST(TieMargins, PointOneStepNearerThanTheTiesIsFound) {
  const Vector origin(kTiedColumns);
  for (const double step : {1.0, 0.1, 0x1p-190, 0x1p190}) {
    const std::vector<Vector> rows = ties_and_then(step, 0);
    expect_late_row_found(rows, origin);
    expect_late_row_found(rows, origin, {.name = "manhattan"}, minkowski(1));
    expect_late_row_found(rows, origin, {.name = "sqeuclidean"}, minkowski(2, {}, 0, false));
  }
  std::vector<Vector> rows = tied_rows(2);
  rows.push_back(nearer_row(1, 0));
  expect_late_row_found(rows, origin, {.name = "chebyshev"}, minkowski(kInfinity));
}

TEST(TieMargins, StepsWhoseSquaresLeaveFloat64AreNotUsed) {
  for (const double step : {0x1p-540, 0x1p-1060, 0x1p511, 0x1p600})
    expect_late_row_found(ties_and_then(step, 0), Vector(kTiedColumns));
}

TEST(TieMargins, PointOffTheLatticeIsFoundWithinAStepOfTheTies) {
  for (const double step : {1.0, 0.1}) {
    for (const double share : {0.75, 0.99})
      expect_late_row_found(ties_and_then(step, share * step), Vector(kTiedColumns));
  }
}

TEST(TieMargins, QueryOffTheLatticeFindsAPointWithinAStepOfTheTies) {
  Vector query(kTiedColumns);
  query[0] = 0.25;
  expect_late_row_found(ties_and_then(1, 1), query);
}

TEST(TieMargins, WeightsLeaveNoLattice) {
  Vector weights(kTiedColumns, 1.0);
  weights[0] = 0.75;
  expect_late_row_found(ties_and_then(1, 1), Vector(kTiedColumns),
                        {.name = "manhattan", .w = weights}, minkowski(1, weights));
}

TEST(TieMargins, LowestIdsWinAfterAnUpdateHasBuiltTheIndexAgain) {
  // Most pairs share no column, and tie at 0. The last point is too long for the first build.
  constexpr std::size_t kRows = 1000;
  const Points unit = uniform(kRows, 130, Type::kFloat64, 6);
  const Points points(kRows, unit.columns(), Type::kFloat64, [&](auto i, auto j) {
    return i + 1 == kRows ? 3 : unit.at(i, j) < 0.012 ? 1 + unit.at(i, j) : 0;
  });
  const Points queries(40, unit.columns(), Type::kFloat64,
                       [](auto i, auto j) { return i == j ? -1 : 0; });
  Index index(points.slice(0, kRows - 1).view(), {.metric = {.name = "inner_product"}});
  index.add(points.slice(kRows - 1, 1).view());
  const PlainScan scan = scan_with(negated_product, points, queries);
  for (const std::size_t k : {1U, 20U}) expect_same(index.knn(queries.view(), k), scan.knn(k));
}

TEST(ManhattanMargins, SumsThatRoundOppositeWaysKeepTheirOrder) {
  // After the 1, each term is lost in the first row's float32 sum, and doubled in the second's.
  constexpr std::size_t kColumns = 1024;
  const Points points(2, kColumns, Type::kFloat32, [](std::size_t row, std::size_t column) {
    return column == 0 ? 1 : (row == 0 ? 0.99 : column < 990 ? 1.01 : 0) * kRoundoff;
  });
  const Points origin({Vector(kColumns)}, Type::kFloat32);
  const PlainScan scan = scan_with(minkowski(1), points, origin);
  ASSERT_EQ(scan.knn(1).ids[0], 1);
  for (const std::size_t k : {1U, 2U}) {
    expect_exact(points, {.width = kColumns, .box_width = 1}, origin, scan, k,
                 {.name = "manhattan"});
  }
}

TEST(ManhattanMargins, BisectorBoundKeepsAListWhenEverySumRoundsAgainstIt) {
  for (const std::size_t d : {std::size_t{1024}, kMaxDimension}) {
    const auto computed_over_true = [d](float term) {
      float sum = 1;
      for (std::size_t i = 1; i < d; ++i) sum += term;
      return sum / (1 + static_cast<double>(d - 1) * term);
    };
    const double high = computed_over_true(std::nextafter(kRoundoff, 1.0F));
    const double low = computed_over_true(kRoundoff);

    // The query is at its home, and the point 1 away on the line to the representative.
    const auto gap = static_cast<float>((1 + high / low) * high);
    const auto block = [](float value) { return std::vector(kBlock, value); };
    EXPECT_EQ(lists_needed_by_query(block(gap * gap).data(), block(gap).data(), block(2).data(), 0,
                                    1, Margins(d, d, Norm::kManhattan)),
              filled_lanes(kBlock));
  }
}

TEST(FailingBoxes, BatchThatGivesThemUpStaysExact) {
  // In so many uniform columns every box is within reach, and each list has hundreds of visitors.
  constexpr std::size_t kColumns = 24;
  const Points points = uniform(1700, kColumns, Type::kFloat32, 4);
  const Points queries = uniform(400, kColumns, Type::kFloat32, 5);
  std::vector<std::uint8_t> mask(points.size());
  for (std::size_t i = 0; i < mask.size(); ++i) mask[i] = points.at(i, 0) < 0.4 ? 1 : 0;
  const PlainScan all(points, queries);
  const PlainScan allowed = all.among(mask);
  const Execution alone{.threads = 1};

  for (const Shape& shape : {boxed_shape(kColumns, 3), coded_shapes(kColumns, 3)[0]}) {
    const Index index = index_with_shape(points.view(), shape);
    for (const PlainScan* scan : {&all, &allowed}) {
      SCOPED_TRACE(describe(shape) + (scan == &all ? "" : ", with a mask"));
      const auto allow = scan == &all ? std::nullopt : std::optional(Allow::mask(mask));
      expect_same(index.knn(queries.view(), 10, {.allow = allow, .execution = alone}),
                  scan->knn(10));
      std::vector<double> radii = scan->radii(10);
      for (std::size_t i = 0; i < radii.size(); i += 7) radii[i] = 5;  // It takes in whole nodes.
      expect_same(index.range(queries.view(), radii, {.allow = allow, .execution = alone}),
                  scan->range(radii));
      EXPECT_EQ(index.count(queries.view(), radii, {.allow = allow, .execution = alone}),
                scan->count(radii));
    }
  }
}

}  // namespace
}  // namespace ballcover::test
