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

}  // namespace
}  // namespace ballcover::test
