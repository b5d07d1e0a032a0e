// Holds Space::quick_square() to the blur that the space states.
#include <gtest/gtest.h>

#include <cmath>

#include "api/checks.h"
#include "support.h"

namespace ballcover::test {
namespace {

// Any quick square that the space gives is within its blur of the reference distance's length.
void expect_quick_squares_within_blur(const Metric& metric, double point_size, double query_size,
                                      Type type = Type::kFloat64) {
  constexpr std::size_t kColumns = 5;
  const Points unit = uniform(24, kColumns, Type::kFloat64, 6);
  const auto scaled = [&](double size) {
    return Points(unit.size(), kColumns, type, [&](std::size_t i, std::size_t j) {
      // The first is zero, and the others are nearly of one length.
      double square = 0;
      for (std::size_t c = 0; c < kColumns; ++c) square += unit.at(i, c) * unit.at(i, c);
      return i == 0 ? 0 : unit.at(i, j) / std::sqrt(square) * size;
    });
  };
  const Points points = scaled(point_size);
  const Points queries = scaled(query_size);
  const Execution execution{.threads = 1};
  Job job(execution, "build");
  const SharedSpace space = checked_space(metric, points.view(), job);
  const Rows rows(points.view());
  Buffer<std::byte> memo(space->traits.memo_bytes);
  for (std::size_t i = 1; i < queries.size(); ++i) {
    const Point query = point_at(Rows(queries.view()), i);
    const Blur blur = space->prepare(query, memo.data());
    for (std::uint32_t position = 0; position < rows.size(); ++position) {
      const auto square = space->quick_square(point_at(rows, position), memo.data());
      if (!square) continue;
      double distance = 0;
      space->distances(rows, query, {&position, 1}, kInfinity, &distance);
      const double reach = space->reach_of(distance, memo.data());
      ASSERT_NEAR(std::sqrt(*square), reach, blur.absolute + blur.relative * reach)
          << "points of size " << point_size;
    }
  }
}

TEST(QuickSquares, QuickSquaresOfZeroAndParallelPointsAreWithinTheBlur) {
  for (const char* metric : {"cosine", "correlation", "inner_product"}) {
    for (const double size : {1.0, 0.3, 7.0}) expect_quick_squares_within_blur({metric}, size, 1);
    for (const double size : {0x1p-140, 1.0, 0x1p126})
      expect_quick_squares_within_blur({metric}, size, 1, Type::kFloat32);
  }
}

TEST(QuickSquares, CosineHasNoQuickSquareThatUnderflowSpoils) {
  for (const double size : {0x1p-299, 0x1p-530, 0x1p-900})
    expect_quick_squares_within_blur({"cosine"}, size, 1);
}

TEST(QuickSquares, CosineHasNoQuickSquareThatOverflowSpoils) {
  for (const double size : {0x1p299, 0x1p520})
    expect_quick_squares_within_blur({"cosine"}, size, 1);
}

TEST(QuickSquares, InnerProductHasNoQuickSquareThatUnderflowSpoils) {
  for (const double size : {0x1p-795, 0x1p-1030})
    expect_quick_squares_within_blur({"inner_product"}, size, 0x1p300);
}

TEST(QuickSquares, CorrelationHasNoneThatUnderflowOrOverflowSpoils) {
  for (const double size : {0x1p-299, 0x1p-530, 0x1p-900, 0x1p299, 0x1p520})
    expect_quick_squares_within_blur({"correlation"}, size, 1);
}

// Each point and its own query differ in their last bits, so the products' roundings are all there
// is.
TEST(QuickSquares, WeightedOnesAllowForTheRoundingOfEachProduct) {
  const Metric weighted{.name = "euclidean", .w = std::vector{0.3, 7.0, 1.1, 0.9, 5e3}};
  for (const double size : {1.0, 1e90, 0x1p-440, 0x1p-530})
    expect_quick_squares_within_blur(weighted, size, size * (1 + 0x1p-50));
}

}  // namespace
}  // namespace ballcover::test
