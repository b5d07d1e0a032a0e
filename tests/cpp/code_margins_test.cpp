// Inputs that sit on the margins of "Codes" in docs/exactness.md, and of rough sketches.
#include <gtest/gtest.h>

#include "support.h"

namespace ballcover::test {
namespace {

// All lies on the diagonal, so rounding errors line up with the distances. Each query's radius ends
// on a run of nearly equal points.
TEST(CodeMargins, PointsThatRoundingMovesAwayAreKept) {
  constexpr std::size_t kRun = 32;
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    const std::size_t width = 16 + seed % 3;
    const Points places = uniform(8, 1, Type::kFloat64, seed);
    const Points starts = uniform(100, 1, Type::kFloat64, seed + 100);
    const Points points(8 * kRun, width, Type::kFloat32, [&](std::size_t row, std::size_t) {
      return places.at(row / kRun, 0) + 1e-6 * static_cast<double>(row % kRun);
    });
    const Points queries(starts.size(), width, Type::kFloat32,
                         [&](std::size_t row, std::size_t) { return starts.at(row, 0); });
    const PlainScan scan(points, queries);
    for (const Shape& shape : coded_shapes(width, 2))
      expect_exact(points, shape, queries, scan, (1 + seed) * kRun + 1);
  }
}

}  // namespace
}  // namespace ballcover::test
