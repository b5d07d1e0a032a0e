// Inputs that sit on the margins of docs/internals/exactness.md: without its margin, each test
// fails. Where other margins would cover for the missing one in a whole search, the test calls the
// part itself.
#include "metric/margins.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "build/build.h"
#include "metric/spaces.h"
#include "scan/tile_kernels.h"
#include "scan/walk_kernels.h"
#include "support.h"

namespace ballcover::test {
namespace {

using Vector = std::vector<double>;

constexpr double kU = kRoundoff;
constexpr std::size_t kWide = 1024;

// A 1, then values whose squares are `share` of half its float32 spacing. A running sum of squares
// rounds up at every step if `share` is just over 1, and down if it is just under.
Vector lopsided(double share, std::size_t terms = kWide) {
  Vector values(kWide);
  std::fill_n(values.begin(), terms, static_cast<float>(std::sqrt(share * kU)));
  values[0] = 1;
  return values;
}

double length_of(const Vector& values) {
  return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0));
}

float float_above(double value) { return std::nextafter(static_cast<float>(value), HUGE_VALF); }
float float_below(double value) { return std::nextafter(static_cast<float>(value), 0.0F); }

Shape plain(std::size_t width, std::size_t n_representatives = 0) {
  return {.width = width, .n_representatives = n_representatives, .box_width = 1};
}

// 400 points in 4 columns. The first 20 are `odd(noise)` for noise in [-1, 1), too few to move the
// frame, and the rest are the noise itself.
constexpr std::size_t kOdd = 20;
Points with_odd_points(Type type, const std::function<double(double)>& odd) {
  const Points unit = uniform(400, 4, Type::kFloat64, 1);
  return {unit.size(), unit.columns(), type, [&](std::size_t row, std::size_t column) {
            const double noise = 2 * unit.at(row, column) - 1;
            return row < kOdd ? odd(noise) : noise;
          }};
}

void expect_exact_in_every_shape(const Points& points, const Points& queries, std::size_t k) {
  const PlainScan scan(points, queries);
  for (const Shape& shape : every_kind_of_shape(points.columns(), 12)) {
    expect_exact(points, shape, queries, scan, k);
  }
  expect_same(brute_force(points.view(), queries.view(), k), scan.knn(k));
}

// Open shortlists for a range search: copies of one query, enough of them to share a tile.
class OpenRange {
 public:
  static constexpr std::array<std::uint32_t, 4> kSlots{0, 1, 2, 3};

  OpenRange(const PartView& view, const Points& query, double radius)
      : view_(view),
        request_{Goal::kRange, 0, radius, nullptr},
        sketch_(view.sketcher->width() + kOverread) {
    const Rows rows(query.view());
    SketchScratch scratch;
    const float error = view.sketcher->sketch(rows, Role::kQuery, sketch_.data(), scratch);
    collector_.begin({&view_, 1}, request_, job_, kSlots.size());
    for (const std::uint32_t slot : kSlots) {
      collector_.open(slot, {0, point_at(rows, 0), sketch_.data(), error});
    }
  }

  Collector& collector() { return collector_; }
  Shortlist& shortlist() { return collector_.shortlist(0); }

 private:
  Execution execution_{.threads = 1};
  Job job_{execution_, "search"};
  PartView view_;
  Request request_;
  std::vector<float> sketch_;
  Collector collector_;
};

// One list of a point and its mirror image, so that the representative is the origin.
Cover mirrored_cover(const Vector& point) {
  const Points points(2, kWide, Type::kFloat32, [&](std::size_t row, std::size_t column) {
    return row == 0 ? point[column] : -point[column];
  });
  const Execution execution{.threads = 1};
  Job job(execution, "build");
  return build_cover(points.view(), {.space = euclidean_space(kWide), .shape = plain(kWide, 1)},
                     job);
}

float& inner_ring(Cover& cover) { return cover.blocks.bounds[2 * kFanout]; }
float& outer_ring(Cover& cover) { return cover.blocks.bounds[3 * kFanout]; }

float square_to_representative(const Cover& cover) {
  std::array<float, kBlock> squares{};
  squared_distances(cover.blocks.block(0), 1, cover.blocks.form(), cover.representative(0),
                    squares.data());
  return squares[0];
}

// The coordinate axes, each `length` long: the nearest orthonormal ones are known exactly.
Sketcher stretched_sketcher(std::size_t dimension, std::size_t width, double length) {
  const Axes axes(dimension, width,
                  [&](std::size_t row, std::size_t axis) { return row == axis ? length : 0; });
  return {euclidean_space(dimension), Frame{.centre = Vector(dimension)}, axes, width};
}

void expect_within_stated_error(const Sketcher& sketcher, const Vector& point, Vector exact) {
  std::vector<float> sketch(sketcher.width());
  SketchScratch scratch;
  const Points points({point}, Type::kFloat64);
  const float error = sketcher.sketch(Rows(points.view()), Role::kPoint, sketch.data(), scratch);
  for (std::size_t i = 0; i < exact.size(); ++i) exact[i] -= sketch[i];
  EXPECT_GT(length_of(exact), 0);
  EXPECT_LE(length_of(exact), error * length_of(point));
}

TEST(Margins, SumsThatRoundOppositeWaysKeepTheirOrder) {
  // The second point is nearer, but its float32 sum is the larger by about 2000 u.
  const Points points({lopsided(0.99), lopsided(1.01, 990)}, Type::kFloat32);
  const Points origin({Vector(kWide)}, Type::kFloat32);
  const PlainScan scan(points, origin);
  ASSERT_EQ(scan.knn(1).ids[0], 1);
  for (const std::size_t k : {1U, 2U}) expect_exact(points, plain(kWide), origin, scan, k);
}

TEST(Margins, CutoffAdmitsASumThatRoundsUpAtEveryStep) {
  const Vector point = lopsided(1.01);
  const Cover cover = mirrored_cover(point);
  Shortlist shortlist{};
  shortlist.reach = shortlist.cutoff = shortlist.scan_reach = HUGE_VALF;
  shortlist.narrow_to(float_above(length_of(point) * cover.sketcher->scale()),
                      cover.sketcher->margins());
  EXPECT_LE(square_to_representative(cover), shortlist.cutoff);
}

TEST(Margins, NeighboursWhoseSquaresUnderflowAreFound) {
  for (const double size : {0x1p-73, 0x1p-80, 0x1p-140}) {
    const Points points = with_odd_points(Type::kFloat32, [&](double x) { return x * size; });
    expect_exact_in_every_shape(points, points.slice(0, kOdd), 3);
  }
}

TEST(Margins, Float64PointsCloserThanFloat32CanTellAreFound) {
  const Points points = with_odd_points(Type::kFloat64, [](double x) { return 1.5 + 4 * kU * x; });
  const Points rounded(kOdd, 4, Type::kFloat32, [&](auto i, auto j) { return points.at(i, j); });
  expect_exact_in_every_shape(points, rounded, 3);
}

TEST(Margins, Float64QueriesBetweenFloat32PointsFindThem) {
  const auto near_corner = [](double x) { return 1.5 + 4 * kU * x; };
  expect_exact_in_every_shape(with_odd_points(Type::kFloat32, near_corner),
                              with_odd_points(Type::kFloat64, near_corner).slice(0, kOdd), 3);
}

TEST(Margins, PointsThatCentringMergesStayApart) {
  // Taking the centre from the odd points rounds them all to one value, which float32 holds.
  const Points points(250, 1, Type::kFloat64, [](std::size_t row, std::size_t) {
    return row < kOdd ? static_cast<double>(row) * 0x1p-30
                      : 0x1p30 + static_cast<double>(row) * 128;
  });
  const Points queries = points.slice(0, kOdd);
  expect_exact(points, plain(1), queries, PlainScan(points, queries), 3);
}

TEST(Margins, RotatedSketchesLieWithinTheirStatedError) {
  const Vector point{0.1, 0.7, -0.3, 0.9};
  for (const double length : {1.0, 1 - 1e-5, 1 + 1e-5}) {
    expect_within_stated_error(stretched_sketcher(4, 4, length), point, point);
  }
}

TEST(Margins, LeftoverLengthThatShortAxesInventLiesWithinTheStatedError) {
  expect_within_stated_error(stretched_sketcher(4, 3, 1 - 1e-9), {1, 1, 0, 0}, {0, 1, 1});
}

TEST(Margins, LeftoverLengthThatRoundingLosesLiesWithinTheStatedError) {
  // Every eighth column, so that on every SIMD target these squares meet the 1 in one running sum.
  Vector point(4096);
  for (std::size_t i = 8; i < point.size(); i += 8) point[i] = std::sqrt(0.99 * 0x1p-53);
  const double leftover = length_of(point);
  point[0] = 1;
  expect_within_stated_error(stretched_sketcher(point.size(), 2, 1), point, {leftover, 1});
}

TEST(Margins, ReachAllowsForTheSketchErrorOfAPointFarLongerThanTheQuery) {
  const double length = 1.001;  // Of the sketch of a point at distance 1.
  const Sketcher sketcher = stretched_sketcher(4, 4, length);
  const Points origin({Vector(4)}, Type::kFloat64);
  OpenRange range({{Rows(origin.view())}, &sketcher, sketcher.worst_error()}, origin, 1);
  EXPECT_GE(range.shortlist().reach, length);
}

TEST(Margins, PointsWhoseLeftoversPointOppositeWaysAreNotTakenForNeighbours) {
  // Mirror pairs across the plane of the leading axes: both of a pair have nearly the same sketch.
  const Points unit = uniform(300, 2, Type::kFloat64, 2);
  const Points points(600, 4, Type::kFloat32, [&](std::size_t row, std::size_t column) {
    if (column < 2) return unit.at(row / 2, column);
    return row < kOdd ? (row % 2 == 0 ? 0.05 : -0.05) : 0;
  });
  expect_exact_in_every_shape(points, points.slice(0, kOdd), 3);
}

TEST(Margins, TileKeepsCloseNeighboursFarFromItsCentre) {
  // One far point in each block, since a block is scanned again if any of its points passes.
  const Points unit = uniform(kOdd * kBlock, 4, Type::kFloat64, 5);
  const Points points(unit.size(), 4, Type::kFloat32, [&](std::size_t row, std::size_t column) {
    return row % kBlock == 0 ? 1000 + unit.at(row, column) / 8 : unit.at(row, column);
  });
  const Points queries(kOdd, 4, Type::kFloat32,
                       [&](auto i, auto j) { return points.at(i * kBlock, j); });
  expect_exact_in_every_shape(points, queries, 3);
}

TEST(Margins, StoredRingsAndRadiiHoldTheTrueDistances) {
  for (const double share : {0.99, 1.01}) {
    Cover cover = mirrored_cover(lopsided(share));
    const double length = length_of(lopsided(share)) * cover.sketcher->scale();
    EXPECT_LE(inner_ring(cover), length);
    EXPECT_GE(outer_ring(cover), length);
    EXPECT_GE(cover.radii[0], length);
  }
}

TEST(Margins, WalksAndTilesFindAPointOnATightRingWhoseSumRoundsOneWay) {
  for (const double share : {0.99, 1.01}) {
    const Vector point = lopsided(share);
    const Points query({point}, Type::kFloat32);
    Cover cover = mirrored_cover(point);
    inner_ring(cover) = float_below(length_of(point) * cover.sketcher->scale());
    outer_ring(cover) = float_above(length_of(point) * cover.sketcher->scale());

    OpenRange walked(cover.view(), query, 0);
    walk_list(walked.collector(), walked.shortlist(), cover.blocks, cover.lists[0],
              std::sqrt(square_to_representative(cover)));
    EXPECT_EQ(walked.shortlist().candidates.size, 1U) << share;

    OpenRange tiled(cover.view(), query, 0);
    TileScratch scratch;
    scan_list(tiled.collector(), OpenRange::kSlots, cover.blocks, cover.lists[0],
              cover.representative(0), scratch);
    EXPECT_EQ(tiled.shortlist().candidates.size, 1U) << share;
  }
}

TEST(Margins, ClampedQueriesAreNotTakenForThePointsClampedWithThem) {
  const Points points = with_odd_points(Type::kFloat32, [](double x) { return x * 0x1p56; });
  expect_exact_in_every_shape(points, points.slice(0, kOdd), 3);
}

TEST(Margins, ClampedPointsAreNotTakenToBeAsNearAsTheirSketches) {
  const Points points = with_odd_points(Type::kFloat32, [](double x) { return x * 0x1p52; });
  expect_exact_in_every_shape(points, points.slice(kOdd, 8), points.size() - kOdd / 2);
}

TEST(Margins, OutliersWhoseSquaresWouldOverflowAreFound) {
  for (const double size : {0x1p70, 0x1p900}) {
    const Points points = with_odd_points(Type::kFloat64, [&](double x) { return x * size; });
    expect_exact_in_every_shape(points, points.slice(0, 2 * kOdd), 3);
  }
}

TEST(Margins, SquaresAcrossTheClampStayFiniteInTheMostDimensions) {
  const Sketcher sketcher(euclidean_space(kMaxDimension), Frame{.centre = Vector(kMaxDimension)});
  const Points corner(1, kMaxDimension, Type::kFloat64, [](auto, auto) { return 1e300; });
  std::vector<float> sketch(kMaxDimension);
  SketchScratch scratch;
  sketcher.sketch(Rows(corner.view()), Role::kPoint, sketch.data(), scratch);
  float square = 0;
  for (const float value : sketch) square += (2 * value) * (2 * value);
  EXPECT_LT(square, 0x1p120F);
}

TEST(Margins, ReachStaysInfiniteWhereItsSquareNearsOverflow) {
  const Sketcher sketcher(euclidean_space(1), Frame{.centre = Vector(1)});
  const Points origin({Vector(1)}, Type::kFloat32);
  const PartView view{{Rows(origin.view())}, &sketcher, sketcher.worst_error()};
  EXPECT_LT(OpenRange(view, origin, 0x1p59).shortlist().cutoff, HUGE_VALF);
  EXPECT_EQ(OpenRange(view, origin, 0x1p60).shortlist().reach, HUGE_VALF);
}

TEST(Margins, RowEstimatesHoldWhereFloat32DifferencesOverflow) {
  const Points unit = uniform(300, 4, Type::kFloat64, 3);
  const Points points(300, 4, Type::kFloat32,
                      [&](auto i, auto j) { return (2 * unit.at(i, j) - 1) * 3e38; });
  expect_exact_in_every_shape(points, points.slice(0, 8), 290);
}

TEST(Margins, RowEstimatesHoldWhereTheScaleIsPastFloat32) {
  const Points unit = uniform(300, 4, Type::kFloat64, 4);
  const Points points(300, 4, Type::kFloat32,
                      [&](auto i, auto j) { return unit.at(i, j) * 0x1p-135; });
  expect_exact_in_every_shape(points, points.slice(0, 8), 3);
}

}  // namespace
}  // namespace ballcover::test
