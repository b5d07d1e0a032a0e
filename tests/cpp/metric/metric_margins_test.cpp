// Inputs that sit on the margins of "Other metrics" in docs/internals/exactness.md. Where the
// float32 margins would cover for a missing blur in a whole search, the test holds the space to the
// blur it states.
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <numeric>

#include "api/checks.h"
#include "build/build.h"
#include "plain_metrics.h"
#include "scan/walk_kernels.h"

namespace ballcover::test {
namespace {

SharedSpace space_for(const Metric& metric, const PointsView& points) {
  const Execution execution{.threads = 1};
  Job job(execution, "build");
  return checked_space(metric, points, job);
}

long double embedded_length(const Space& space, const Rows& point, const Rows& query) {
  const Embedded x(space, point, Role::kPoint);
  const Embedded q(space, query, Role::kQuery);
  const Norm norm = space.traits.norm;
  long double total = 0;
  for (std::size_t i = 0; i < space.traits.dimension; ++i) {
    const long double gap =
        std::abs(static_cast<long double>(x.rows().value(0, i)) - q.rows().value(0, i));
    total = norm == Norm::kEuclidean   ? std::hypot(total, gap)
            : norm == Norm::kManhattan ? total + gap
                                       : std::max(total, gap);
  }
  return total;
}

// The inequalities of `Blur`, between every two rows.
void expect_within_blur(const Metric& metric, const PointsView& points) {
  const SharedSpace space = space_for(metric, points);
  const Rows rows(points);
  Buffer<std::byte> memo(space->traits.memo_bytes);
  for (std::size_t query = 0; query < rows.size(); ++query) {
    const Blur blur = space->prepare(point_at(rows, query), memo.data());
    const auto blurred = [&](long double length) {
      return length + length * blur.relative + blur.absolute;
    };
    for (std::uint32_t point = 0; point < rows.size(); ++point) {
      double distance = 0;
      space->distances(rows, point_at(rows, query), {&point, 1}, kInfinity, &distance);
      const long double reach = space->reach_of(distance, memo.data());
      const long double length =
          embedded_length(*space, rows.slice(point, 1), rows.slice(query, 1));
      ASSERT_LE(length, blurred(reach)) << metric.name;
      if (space->traits.fidelity != Fidelity::kFaithful) continue;
      ASSERT_LE(reach, blurred(length)) << metric.name;
    }
  }
}

// Each value is `value(column, noise)`, for noise in [-1, 1).
Points noisy_points(std::size_t rows, std::size_t columns,
                    const std::function<double(std::size_t, double)>& value) {
  const Points unit = uniform(rows, columns, Type::kFloat64, rows);
  return {rows, columns, Type::kFloat64, [&](std::size_t row, std::size_t column) {
            return value(column, 2 * unit.at(row, column) - 1);
          }};
}

void expect_exact_under(const Metric& metric, const Distance& distance, const Points& points,
                        const Points& queries) {
  expect_every_mode(metric, points.view(), queries.view(), scan_with(distance, points, queries));
}

TEST(MetricMargins, PlacesAFewUlpsApartKeepTheirOrder) {
  const Points places = noisy_points(200, 2, [](auto, double x) { return 0.7 + 2e-15 * x; });
  expect_exact_under({.name = "haversine"}, haversine, places, places.slice(0, 20));
}

TEST(MetricMargins, PlacesNamedFromPastThePoleAreFoundWhereTheFormulaCancels) {
  using std::numbers::pi;
  const auto around = [](double latitude, double longitude, std::size_t rows) {
    return noisy_points(rows, 2, [&](std::size_t column, double x) {
      return column == 0 ? latitude + 4e-15 * x : longitude + 1e-8 * x;
    });
  };
  expect_exact_under({.name = "haversine"}, haversine, around(pi / 2 + 3e-7, pi, 200),
                     around(pi / 2 - 3e-7, 0, 20));
}

TEST(MetricMargins, AZeroQueryHasNoInnerProductWithinANegativeRadius) {
  const Points points = uniform(100, 3, Type::kFloat64, 1);
  const Index index(points.view(), {.metric = {"inner_product"}});
  const Vector zero(3);
  EXPECT_EQ(index.count({zero, 3}, -0.01)[0], 0);
  EXPECT_EQ(index.count({zero, 3}, 0.0)[0], 100);
}

// The points lie along the direction that the matrix nearly ignores, where the reference sum keeps
// five digits. The query is the origin, so its absolute blur is nothing.
TEST(MetricMargins, ANearlySingularMatrixKeepsTheOrderOfItsReferenceDistance) {
  const Vector inverse{1, 1 - 1e-11, 1 - 1e-11, 1};
  const Points along = noisy_points(200, 1, [](auto, double x) { return 1.3 + 1e-5 * x; });
  const Points points(along.size(), 2, Type::kFloat64, [&](std::size_t row, std::size_t column) {
    return column == 0 ? along.at(row, 0) : -along.at(row, 0);
  });
  expect_exact_under({.name = "mahalanobis", .VI = inverse}, mahalanobis(inverse), points,
                     Points({Vector(2)}, Type::kFloat64));
}

TEST(MetricMargins, NeighboursFarCloserThanThePeriodAreFound) {
  const Points points = noisy_points(200, 2, [](auto, double x) { return 1e-15 * x; });
  for (const double p : {1.0, 2.0, kInfinity}) {
    expect_exact_under({.name = "minkowski", .p = p, .boxsize = Vector{2.5}}, minkowski(p, {}, 2.5),
                       points, points.slice(0, 20));
  }
}

// The outlier becomes a pivot. All the other points are about equally far from it, so a centred
// frame would hide the length that the tolerance is relative to.
TEST(MetricMargins, ACustomMetricMayUseItsToleranceOnTheWayToALonePivot) {
  const auto distance = [](int a, int b) {
    return std::abs(a - b) * (std::abs(a - b) % 2 == 0 ? 1 : 1 + 0x1p-17);
  };
  std::vector<int> points(200);
  std::iota(points.begin(), points.end(), 0);
  points.back() = 1'000'000;
  const PlainScan scan(points.size(), 20, [&](std::size_t point, std::size_t query) {
    return distance(points[query], points[point]);
  });
  expect_every_mode(custom_metric<int>(distance), PointsView::objects(points),
                    PointsView::objects(points).slice(0, 20), scan);
}

TEST(MetricMargins, EveryBlurOnVectorsHoldsAtEveryScaleAndOffset) {
  for (const std::size_t d : {2U, 40U}) {
    for (const auto& [offset, spread] :
         {std::pair(0.0, 1.0), {0, 1e-90}, {0, 1e90}, {1, 1e-15}, {-2.5, 1e-8}, {1e9, 1}}) {
      const Points points = noisy_points(10, d, [&, a = offset, b = spread](auto column, double x) {
        return a * static_cast<double>(column + 1) + b * x;
      });
      for (const MetricCase& tried : metric_cases(d))
        expect_within_blur(tried.metric, points.view());
    }
  }
}

TEST(MetricMargins, BlursHoldWhereDistancesAndEmbeddingsAreSubnormal) {
  const Points points = noisy_points(20, 3, [](auto, double x) { return 0x1p-1066 * x; });
  expect_within_blur({.name = "minkowski", .p = 2.1}, points.view());
  expect_within_blur({.name = "minkowski", .p = 1.9}, points.view());
  expect_within_blur({.name = "manhattan", .w = Vector{0.7, 1.1, 1.3}}, points.view());
  expect_within_blur({.name = "mahalanobis", .VI = Vector{2, 1, 0, 1, 2, 1, 0, 1, 2}},
                     points.view());
}

TEST(MetricMargins, TheBlurOnBitsCoversTheRootOfARoundedShare) {
  std::mt19937_64 random(1);
  std::vector<std::uint8_t> packed(std::size_t{60} * 3);
  for (std::uint8_t& byte : packed) byte = static_cast<std::uint8_t>(random());
  for (const char* name : {"hamming", "jaccard"})
    expect_within_blur({.name = name}, PointsView::bits(packed, 24));
}

// Each rare letter adds 1 to a float32 sum of 2^24, and is lost. The test stops short of the
// reference distance, which would take half a gigabyte.
TEST(MetricMargins, AStringWhoseCountsFloat32CannotSumStaysOnItsOwnShortlist) {
  std::u32string text = U"bcdefghijk";
  const auto view = [](const std::u32string& string, const std::vector<std::size_t>& ends) {
    return PointsView::strings(string, ends);
  };
  const SharedSpace space = space_for({.name = "levenshtein"}, view(U"aa" + text, {0, 12}));
  text.resize(text.size() + (std::size_t{1} << 24), U'a');
  const std::vector<std::size_t> offsets{0, text.size()};
  const Rows rows(view(text, offsets));

  const Execution execution{.threads = 1};
  Job job(execution, "search");
  const std::size_t width = space->traits.dimension;
  const Cover cover = build_cover(
      rows.source(), {.space = space, .shape = Shape{.width = width, .box_width = 1}}, job);
  std::vector<float> sketch(width + kOverread);
  SketchScratch scratch;
  const float error = cover.sketcher->sketch(rows, Role::kQuery, sketch.data(), scratch);

  const PartView part = cover.view();
  const Request request{Goal::kRange, 0, 0.0, nullptr};
  Collector collector;
  collector.begin({&part, 1}, request, job, 1);
  Shortlist& shortlist = collector.open(0, {0, point_at(rows, 0), sketch.data(), error});
  walk_list(collector, shortlist, cover.blocks, cover.lists[0], 0);
  EXPECT_EQ(shortlist.candidates.size, 1U);
}

}  // namespace
}  // namespace ballcover::test
