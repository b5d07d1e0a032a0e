// The caller's own point type and distance.
#include <gtest/gtest.h>

#include <atomic>
#include <cmath>

#include "support.h"

namespace ballcover::test {
namespace {

// It owns memory, so a copy by bytes would show under the sanitisers.
struct Place {
  std::vector<float> at;
};

std::vector<Place> places(std::size_t count, std::uint64_t seed, double step = 0) {
  const Points points = uniform(count, 3, Type::kFloat32, seed);
  std::vector<Place> made(count);
  for (std::size_t i = 0; i < 3 * count; ++i) {
    const double value = points.at(i / 3, i % 3);
    made[i / 3].at.push_back(static_cast<float>(step > 0 ? std::round(value * 6) * step : value));
  }
  return made;
}

// In float32, so that it breaks the triangle inequality by its rounding.
float taxicab(const Place& a, const Place& b) {
  return std::abs(a.at[0] - b.at[0]) + std::abs(a.at[1] - b.at[1]) + std::abs(a.at[2] - b.at[2]);
}

TEST(CustomMetric, EveryModeIsExact) {
  for (const auto& [n, step] : {std::pair(1U, 0.0), {5U, 0.0}, {700U, 0.0}, {700U, 0.1}}) {
    const std::vector<Place> points = places(n, 1, step);
    const std::vector<Place> queries = places(20, 2, step);
    const PlainScan scan(n, queries.size(), [&](std::size_t point, std::size_t query) {
      return taxicab(queries[query], points[point]);
    });
    expect_every_mode(custom_metric<Place>(taxicab), PointsView::objects(points),
                      PointsView::objects(queries), scan);
  }
}

TEST(CustomMetric, AnswersStayExactUpToTheStatedTolerance) {
  // Long distances are stretched, so seen from a far pivot two neighbours look too far apart.
  const auto distance = [](int a, int b) {
    return std::abs(a - b) * (std::abs(a - b) % 2 == 0 ? 1 : 1 + 0x1p-17);
  };
  std::vector<int> points(600);
  for (std::size_t i = 0; i < points.size(); ++i)
    points[i] = static_cast<int>(i % 2 * 1'000'000 + i / 2);
  const PlainScan scan(points.size(), 20, [&](std::size_t point, std::size_t query) {
    return distance(points[query], points[point]);
  });
  expect_every_mode(custom_metric<int>(distance), PointsView::objects(points),
                    PointsView::objects(points).slice(0, 20), scan);
}

struct Counted {
  std::atomic<std::size_t>* distances;

  double operator()(const Place& /*a*/, const Place& /*b*/) const {
    throw std::logic_error("one at a time");
  }
  void operator()(const Place& from, std::span<const Place* const> to,
                  std::span<double> out) const {
    *distances += to.size();
    for (std::size_t i = 0; i < to.size(); ++i) out[i] = taxicab(from, *to[i]);
  }
};

TEST(CustomMetric, TheOneToManyFormIsUsedAndFewPointsAreMeasured) {
  std::atomic<std::size_t> distances = 0;
  auto points = std::make_unique<std::vector<Place>>(places(10'000, 3));
  const std::vector<Place> queries = places(50, 4);
  const Neighbours expected =
      PlainScan(points->size(), queries.size(), [&](std::size_t point, std::size_t query) {
        return taxicab(queries[query], (*points)[point]);
      }).knn(10);
  const Index index(PointsView::objects(*points),
                    {.metric = custom_metric<Place>(Counted{&distances})});
  points.reset();
  EXPECT_LT(distances.exchange(0), 10'000 * 20);
  expect_same(index.knn(PointsView::objects(queries), 10), expected);
  EXPECT_LT(distances, queries.size() * 200);
}

TEST(CustomMetric, AFunctionThatIsNoMetricIsRefusedUnlessTheCheckIsOff) {
  const std::vector<Place> points = places(300, 5);
  const auto expect_refusal = [&](const auto& distance, const char* words) {
    const std::string message = refusal_of([&] {
      return Index(PointsView::objects(points), {.metric = custom_metric<Place>(distance)});
    });
    EXPECT_NE(message.find(words), std::string::npos) << message;
  };
  const auto squared = [](const Place& a, const Place& b) { return taxicab(a, b) * taxicab(a, b); };
  expect_refusal(squared, "triangle inequality");
  expect_refusal([](const Place& a, const Place& b) { return taxicab(a, b) + 1; }, "is not 0");
  expect_refusal(
      [](const Place& a, const Place& b) { return taxicab(a, b) + (a.at[0] - b.at[0]) / 2; },
      "not symmetric");
  expect_refusal([](const Place& a, const Place& b) { return -taxicab(a, b); },
                 "finite and 0 or more");
  EXPECT_EQ(Index(PointsView::objects(points),
                  {.metric = custom_metric<Place>(squared, {.check_metric = false})})
                .size(),
            300);
}

TEST(CustomMetric, ItsExceptionReachesTheCallerAndOtherTypesAreRefused) {
  const std::vector<Place> points = places(2000, 6);
  std::atomic<bool> broken = false;
  const auto distance = [&](const Place& a, const Place& b) {
    return broken ? throw std::domain_error("mine") : taxicab(a, b);
  };
  const Index index(PointsView::objects(points), {.metric = custom_metric<Place>(distance)});
  broken = true;
  EXPECT_THROW((void)index.knn_self(3, {.execution = {.threads = 2}}), std::domain_error);
  broken = false;
  EXPECT_EQ(index.knn(PointsView::objects(points), 1).ids[7], 7);

  const std::vector<int> numbers{1, 2};
  EXPECT_EQ(refusal_of([&] { return index.knn(PointsView::objects(numbers), 1); }),
            "queries are not of the points' type");
  EXPECT_EQ(refusal_of([&] {
              return Index(PointsView::objects(numbers), {.metric = custom_metric<Place>(taxicab)});
            }),
            "the points are not of the custom metric's type");
}

}  // namespace
}  // namespace ballcover::test
