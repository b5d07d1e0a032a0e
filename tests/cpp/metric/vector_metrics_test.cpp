// The metrics on vectors, against plain scans written from docs/reference/metrics.md.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "metric/row_kernels.h"
#include "plain_metrics.h"

namespace ballcover::test {
namespace {

using std::numbers::pi;

void expect_every_case(const Points& all) {
  const Points points = all.slice(10, all.size() - 10);  // So half the queries are among them.
  const Points queries = all.slice(0, 20);
  for (const MetricCase& tried : metric_cases(all.columns())) {
    expect_every_mode(tried.metric, points.view(), queries.view(),
                      scan_with(tried.distance, points, queries));
  }
}

TEST(VectorMetrics, EveryModeIsExactOnDataOfLowRank) {
  expect_every_case(low_rank(500, 19, 3, 0.02, Type::kFloat32, 1));
}

TEST(VectorMetrics, EveryModeIsExactAmongTiesAndZeroRows) {
  std::mt19937_64 random(2);
  expect_every_case({400, 4, Type::kFloat32, [&](std::size_t row, std::size_t) {
                       return row % 15 == 0 ? 0 : static_cast<double>(random() % 5) - 2;
                     }});
}

// Neighbours differ in their last few bits, so every embedding's rounding is as large as the
// distances.
TEST(VectorMetrics, EveryModeIsExactFarFromTheOrigin) {
  for (const double step : {0x1p-22, 1.0}) {
    std::mt19937_64 random(3);
    expect_every_case({200, 3, Type::kFloat64, [&](std::size_t, std::size_t column) {
                         return 1.1e9 + 1e8 * static_cast<double>(column) +
                                step * static_cast<double>(random() % 40);
                       }});
  }
}

TEST(VectorMetrics, EveryShapeOfCoverServesTheEuclideanEmbeddings) {
  for (const Type type : {Type::kFloat32, Type::kFloat64}) {
    const Points all = low_rank(520, 18, 4, 0.1, type, 4);
    const Points points = all.slice(0, 500);
    const Points queries = all.slice(500, 20);
    for (const MetricCase& tried : metric_cases(18)) {
      if (tried.faithful_width == 0) continue;
      SCOPED_TRACE(tried.metric.name);
      const PlainScan scan = scan_with(tried.distance, points, queries);
      for (const Shape& shape : every_kind_of_shape(tried.faithful_width, 9))
        expect_exact(points, shape, queries, scan, 5, tried.metric);
    }
  }
}

TEST(Haversine, EveryModeIsExactOnTheGlobeAndWithinAFewUlpsOfAPole) {
  for (const double spread : {1.0, 1e-15}) {
    const Points unit = uniform(620, 2, Type::kFloat64, 5);
    const Points all(620, 2, Type::kFloat64, [&](std::size_t row, std::size_t column) {
      return column == 0 ? pi / 2 - pi * spread * unit.at(row, 0)
                         : 4 * pi * (unit.at(row, 1) - 0.5);
    });
    const Points points = all.slice(0, 600);
    const Points queries = all.slice(600, 20);
    expect_every_mode({.name = "haversine"}, points.view(), queries.view(),
                      scan_with(haversine, points, queries));
  }
}

double between(const Metric& metric, const Vector& x, const Vector& q) {
  return Index({x, x.size()}, {.metric = metric}).knn({q, q.size()}, 1).distances[0];
}

TEST(Haversine, AntipodesAndTheDateLineComeOutRight) {
  EXPECT_EQ(between({.name = "haversine"}, {0, 0}, {0, pi}), pi);
  EXPECT_NEAR(between({.name = "haversine"}, {0.3, 0.1}, {-0.3, 0.1 - pi}), pi, 1e-7);
  EXPECT_NEAR(between({.name = "haversine", .degrees = true}, {0, 179.5}, {0, -179.5}), 1, 1e-12);
  EXPECT_NEAR(between({.name = "haversine", .degrees = true, .sphere_radius = 2}, {90, 0}, {0, 7}),
              pi, 1e-12);
  EXPECT_DOUBLE_EQ(between({.name = "haversine"}, {3e-200, 0}, {0, 4e-200}), 5e-200);
  EXPECT_NE(refusal_of([] {
              return between({.name = "haversine"}, {50, 8}, {0, 0});
            }).find("degrees"),
            std::string::npos);
}

TEST(Cosine, AZeroVectorIsAtOneAndAVectorIsAtZeroFromItself) {
  const Metric metric{.name = "cosine"};
  EXPECT_EQ(between(metric, {0, 0}, {1, 2}), 1);
  EXPECT_EQ(between(metric, {0, 0}, {0, 0}), 1);
  EXPECT_EQ(between({.name = "correlation"}, {0.1, 0.1, 0.1}, {1, 2, 4}), 1);
  for (const double scale : {1e-320, 1e-170, 0.1, 1e170, 1e307}) {
    const Vector v{scale, 3 * scale, -7 * scale};
    EXPECT_EQ(between(metric, v, v), 0);
    EXPECT_EQ(between(metric, v, {-v[0], -v[1], -v[2]}), 2);
    EXPECT_EQ(between({.name = "correlation"}, v, v), 0);
  }
}

TEST(PeriodicBox, CoordinatesOnAndJustOutsideItsEdgeAreWrapped) {
  const Vector points{0, 1, -1e-17, 0.75, 12.125};
  const Vector query{0};
  const Neighbours found =
      Index({points, 1}, {.metric = {.boxsize = Vector{1}}}).knn({query, 1}, 5);
  EXPECT_EQ(found.distances, (Vector{0, 0, 1e-17, 0.125, 0.25}));
  EXPECT_EQ(between({.name = "manhattan", .boxsize = Vector{1, 0}}, {0.875, 5}, {0, 0}), 5.125);
}

TEST(VectorMetrics, ExtremeValuesGiveTheRightDistanceOrAClearError) {
  for (const double scale : {1e-310, 1e-30, 1e30, 1e300}) {
    const Vector x{3 * scale, 4 * scale};
    EXPECT_NEAR(between({.name = "minkowski", .p = 100}, x, {0, 0}) / scale, 4, 1e-12);
    EXPECT_NEAR(between({.name = "manhattan"}, x, {0, 0}) / scale, 7, 1e-12);
  }
  EXPECT_DOUBLE_EQ(
      between({.name = "mahalanobis", .VI = Vector{1, 0, 0, 1}}, {3e-300, 4e-300}, {0, 0}), 5e-300);
  EXPECT_DOUBLE_EQ(between({.w = Vector{1e100, 1e100}}, {3e-200, 4e-200}, {0, 0}), 5e-150);
  EXPECT_THROW(between({.name = "haversine", .degrees = true}, {0, 1e-322}, {0, 0}),
               std::range_error);
  const Vector tiny{1e-200, 2e-200};
  const Index products({tiny, 1}, {.metric = {"inner_product"}});
  EXPECT_THROW((void)products.knn_self(1), std::invalid_argument);
  EXPECT_THROW((void)products.range_self(0), std::invalid_argument);
  EXPECT_THROW(between({.name = "sqeuclidean"}, {1e-200}, {0}), std::range_error);
  EXPECT_THROW(between({.name = "sqeuclidean"}, {1e200}, {0}), std::range_error);
  EXPECT_THROW(between({.name = "manhattan"}, {1e308, 1e308}, {0, 0}), std::range_error);
  EXPECT_THROW(between({.name = "inner_product"}, {1e200}, {1}), std::invalid_argument);
  EXPECT_THROW(between({.name = "inner_product"}, {1e-200}, {1e-200}), std::invalid_argument);
}

TEST(Minkowski, TheScreenKeepsAPointOnItsLimitAndDropsOneAFewPercentOut) {
  for (const std::size_t d : {1U, 7U, 40U, 300U}) {
    const Points points = uniform(300, d, Type::kFloat64, d);
    const Rows rows(points.view());
    for (const double p : {1.0001, 1.5, 3.0, 50.0}) {
      for (std::size_t i = 1; i < points.size(); ++i) {
        const double distance = minkowski(p)(row_of(points, i), row_of(points, 0));
        ASSERT_FALSE(
            surely_beyond(point_at(rows, i), point_at(rows, 0), Vector(d, 1), p, distance));
        ASSERT_TRUE(
            surely_beyond(point_at(rows, i), point_at(rows, 0), Vector(d, 1), p, distance / 1.03));
      }
    }
  }
}

TEST(Metrics, BadNamesAndOptionsAreRefusedWithTheValidOnes) {
  const auto expect_refusal = [](const Metric& metric, const char* words) {
    const std::string message = refusal_of([&] { return between(metric, {1, 1}, {0, 0}); });
    EXPECT_NE(message.find(words), std::string::npos) << message;
  };
  expect_refusal({.name = "taxi"}, "euclidean, manhattan, chebyshev");
  expect_refusal({.name = "cityblock", .p = 3}, "manhattan has no option 'p'; it takes w, boxsize");
  expect_refusal({.name = "minkowski", .p = 0.5}, "p is 0.5");
  expect_refusal({.w = Vector{1}}, "w has 1 values");
  expect_refusal({.w = Vector{1, -1}}, "w is -1 for column 1");
  expect_refusal({.boxsize = Vector{-1}}, "boxsize is -1");
  expect_refusal({.name = "mahalanobis", .VI = Vector{1, 1, 1, 1}}, "not positive definite");
  expect_refusal({.name = "mahalanobis", .V = Vector{2, 1, 0, 2}}, "V is not symmetric");
  expect_refusal({.name = "hamming"}, "hamming takes bits, but the points are vectors");
}

}  // namespace
}  // namespace ballcover::test
