// Inputs that sit on the margins of rough sketches, under "Sketch error" in
// docs/internals/exactness.md.
#include <gtest/gtest.h>

#include <bit>

#include "metric/spaces.h"
#include "scan/collector.h"
#include "sketch/framed.h"
#include "support.h"

namespace ballcover::test {
namespace {

Sketcher rough_sketcher(RoughAxes axes) {
  const std::size_t d = axes.dimension();
  return {euclidean_space(d), Frame{.centre = std::vector<double>(d)}, std::move(axes)};
}

// The first `width` runs each start with a large product, from a Hadamard matrix. At every `stride`
// columns there is one that is just too small to change such a sum.
void expect_lost_products_within_error(std::size_t d, std::size_t width, std::size_t stride) {
  constexpr float kSmall = 0x1p-19F;
  const float large = 1 / std::sqrt(static_cast<float>(width));
  const auto is_large = [&](std::size_t i) { return i % kRoughRun == 0 && i / kRoughRun < width; };
  const Sketcher sketcher =
      rough_sketcher({d, width, [&](std::size_t i, std::size_t axis) {
                        if (is_large(i))
                          return std::popcount(i / kRoughRun & axis) % 2 == 0 ? large : -large;
                        return i % stride == 0 ? kSmall : 0;
                      }});
  Framed point(d);
  for (std::size_t i = 0; i < d; i += stride)
    point[i] = is_large(i) ? 1.0625F : 0.99F * kRoundoff * large / kSmall;

  Framed sketch(width);
  SketchScratch scratch;
  const float error = sketcher.sketch(framed_row(point), Role::kPoint, sketch.data(), scratch);
  Precise exact(width);
  for (std::size_t axis = 0; axis < width; ++axis) {
    for (std::size_t i = 0; i < d; ++i) exact[axis] += point[i] * sketcher.axis_value(i, axis);
  }
  EXPECT_LE(precise_length(precise_difference(exact, sketch)),
            error * precise_length({point.begin(), point.end()}));
}

TEST(RoughMargins, RoughSketchesAllowForProductsLostWithinARun) {
  expect_lost_products_within_error(kRoughRun, 1, 1);
}

TEST(RoughMargins, RoughSketchesAllowForWholeRunsThatAreLost) {
  expect_lost_products_within_error(256 * kRoughRun, 1, kRoughRun);
}

TEST(RoughMargins, RoughSketchesLoseNoMoreThanOneRunToALargeProduct) {
  expect_lost_products_within_error(64 * kRoughRun, 1, 1);
}

TEST(RoughMargins, RoughSketchesAllowForEveryCoordinateLosingAtOnce) {
  expect_lost_products_within_error(16 * kRoughRun, 16, 1);
}

TEST(RoughMargins, RoughSketchesAllowForAxesThatAreTooLong) {
  const Sketcher sketcher =
      rough_sketcher({4, 2, [](std::size_t i, std::size_t axis) { return i == axis ? 1.001 : 0; }});
  Framed sketch(2);
  SketchScratch scratch;
  const float error =
      sketcher.sketch(framed_row({1, 0, 0, 0}), Role::kPoint, sketch.data(), scratch);
  EXPECT_LE(sketch[0] - 1, error);
}

// The axes miss nearly all of this query, and its row code rounds all but one value to 0.
TEST(RoughMargins, SlackGrowsWithTheWholeQueryAndNotItsRoughSketch) {
  constexpr std::size_t kColumns = 32'768;
  const Sketcher sketcher = rough_sketcher(
      {kColumns, 2, [](std::size_t i, std::size_t axis) { return i == axis + 1 ? 1 : 0; }});
  const Framed query = first_and_rest(kColumns, 511, 0.49F);
  const Rows row = framed_row(query);
  Framed sketch(2 + kOverread);
  SketchScratch scratch;
  const float error = sketcher.sketch(row, Role::kQuery, sketch.data(), scratch);
  const std::vector<std::byte> code(row_code_bytes(kColumns));
  const Execution execution{.threads = 1};
  Job job(execution, "search");
  const Request request{Goal::kRange, 0, kInfinity, nullptr};
  for (const bool has_row_codes : {false, true}) {
    const PartView view{{row}, &sketcher, error, true, has_row_codes ? code.data() : nullptr};
    Collector collector;
    collector.begin({&view, 1}, request, job, 1);
    EXPECT_GE(collector.open(0, {0, point_at(row, 0), sketch.data(), error}).slack,
              2 * error * precise_length({query.begin(), query.end()}));
  }
}

// Rounding is largest beside what is left out where the axes hold nearly all of a point.
TEST(RoughMargins, LeftoversAllowForTheRoundingOfBothLengths) {
  constexpr std::size_t kColumns = 96;
  const Points points = uniform(300, kColumns, Type::kFloat32, 1);
  for (const double stretch : {1.0, 1.0001, 0.9999}) {
    const Sketcher sketcher = rough_sketcher(
        {kColumns, 64, [&](std::size_t i, std::size_t axis) { return i == axis ? stretch : 0; }});
    for (std::size_t row = 0; row < points.size(); ++row) {
      Framed point(kColumns);
      for (std::size_t i = 0; i < kColumns; ++i)
        point[i] = static_cast<float>(points.at(row, i) * (i < 64 ? 1 : std::pow(0.3, row % 12)));
      Framed sketch(64);
      SketchScratch scratch;
      sketcher.sketch(framed_row(point), Role::kPoint, sketch.data(), scratch);
      const Leftover found = sketcher.leftover(point.data(), sketch.data());
      const auto exact = precise_length({point.begin() + 64, point.end()});
      EXPECT_LE(found.least, exact);
      EXPECT_GE(found.most, exact);
    }
  }
}

// These points have no part along the axes, so the sketch's error gives their own lengths no room.
TEST(RoughMargins, LeftoversAllowForTheRoundingOfAPointThatTheAxesMiss) {
  constexpr std::size_t kColumns = 96;
  const Points points = uniform(40, kColumns, Type::kFloat32, 4);
  const Execution execution{.threads = 1};
  Job job(execution, "search");
  const Request request{Goal::kRange, 0, kInfinity, nullptr};
  for (const double stretch : {1.0, 1.01}) {
    const Sketcher sketcher = rough_sketcher(
        {kColumns, 1, [&](std::size_t i, std::size_t axis) { return i == axis ? stretch : 0; }});
    for (std::size_t row = 0; row < points.size(); ++row) {
      Framed point(kColumns);
      for (std::size_t i = 1; i < kColumns; ++i) point[i] = static_cast<float>(points.at(row, i));
      const Rows rows = framed_row(point);
      Framed sketch(1 + kOverread);
      float stored = 0;
      SketchScratch scratch;
      const float error =
          sketcher.sketch(rows, Role::kPoint, sketch.data(), scratch, VectorWidth::kFull, &stored);
      const auto exact = precise_length({point.begin(), point.end()});
      EXPECT_GE(stored, exact);

      const PartView view{{rows}, &sketcher, error, true};
      Collector collector;
      collector.begin({&view, 1}, request, job, 1);
      EXPECT_LE(collector.open(0, {0, point_at(rows, 0), sketch.data(), error}).query.leftover,
                exact);
    }
  }
}

// Most of such a query's distance is in the directions that the axes leave out.
TEST(RoughMargins, AQueryOffTheAxesReadsFewRows) {
  constexpr std::size_t kColumns = 72;
  const Points points = low_rank(6'000, kColumns, 30, 0.02, Type::kFloat32, 2);
  const Points spread = uniform(20, kColumns, Type::kFloat32, 3);
  const Points queries(
      spread.size(), kColumns, Type::kFloat32,
      [&](std::size_t row, std::size_t i) { return 30 * (spread.at(row, i) - 0.5); });
  const PlainScan scan(points, queries);
  for (const Shape& shape : coded_shapes(kColumns, 8)) {
    if (!shape.rough || shape.row_codes) continue;
    Index index = index_with_shape(points.view().slice(0, 5'000), shape);
    (void)index.add(points.view().slice(5'000, 1'000));
    Index loaded = index_from(bytes_of(index));
    for (const Index* each : {&index, &loaded}) {  // Saving merges the added points in.
      Work work;
      expect_same(each->knn(queries.view(), 10, {.work = &work}), scan.knn(10));
      EXPECT_LT(work.full_distances, (each == &loaded ? 200 : 1'000) * queries.size());
    }
  }
}

}  // namespace
}  // namespace ballcover::test
