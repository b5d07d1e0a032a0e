// Inputs that sit on the margins of "The bounds on lists" in docs/internals/exactness.md.
#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "cover/bounds_kernels.h"

namespace ballcover::test {
namespace {

constexpr std::size_t kBoundWidth = 1024;

// What the list bounds are given, and the most that docs/internals/exactness.md lets it be off by.
struct ListBounds {
  static constexpr double kSquareError = 1 + 1.07 * (kBoundWidth + 2) * double{kRoundoff};
  static constexpr double kOwnershipError = 1 + 2.3 * (kBoundWidth + 2) * double{kRoundoff};

  double square;
  double home_square;
  double spacing;
  double radius;
  double reach;
};

void expect_list_needed(const ListBounds& bounds) {
  const auto block = [](double value) { return std::vector(kBlock, static_cast<float>(value)); };
  EXPECT_EQ(
      lists_needed_by_query(block(bounds.square).data(), block(bounds.spacing).data(),
                            block(bounds.radius).data(), static_cast<float>(bounds.home_square),
                            static_cast<float>(bounds.reach), Margins(kBoundWidth, kBoundWidth)),
      filled_lanes(kBlock));
}

TEST(BoundMargins, BallBoundKeepsAListThatJustTouchesTheReach) {
  // The home list itself, with a point halfway from the query to the representative.
  const double square = 4 * ListBounds::kSquareError;
  expect_list_needed(
      {.square = square, .home_square = square, .spacing = 0, .radius = 1, .reach = 1});
}

TEST(BoundMargins, BisectorBoundKeepsAListThatOwnsAPointJustPastHalfway) {
  // The query is at its home, and the point 1 away on the line to the representative.
  const double spacing = 1 + std::sqrt(ListBounds::kOwnershipError);
  const double square = spacing * spacing * ListBounds::kSquareError;
  expect_list_needed(
      {.square = square, .home_square = 0, .spacing = std::sqrt(square), .radius = 2, .reach = 1});
}

TEST(BoundMargins, PlaneBoundKeepsAListThatOwnsAPointJustPastThePlane) {
  // The query is that point, 1 from its home.
  expect_list_needed({.square = ListBounds::kOwnershipError * ListBounds::kSquareError,
                      .home_square = 1 / ListBounds::kSquareError,
                      .spacing = 1,
                      .radius = 2,
                      .reach = 0});
}

TEST(BoundMargins, PlaneBoundKeepsAListWhenOnlyOneSquareUnderflows) {
  expect_list_needed(
      {.square = 0x1p-126, .home_square = 0, .spacing = 0x1p-63, .radius = 1, .reach = 0});
}

}  // namespace
}  // namespace ballcover::test
