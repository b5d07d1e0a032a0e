#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "support.h"

namespace ballcover::test {
namespace {

// The paper's definition, by plain scans.
class Definition {
 public:
  Definition(const Points& points, const OneShotIndex& index, const PlainScan& scan)
      : representatives_(index.representatives()),
        scan_(scan),
        lists_(PlainScan(points, Points(representatives_.size(), points.columns(), Type::kFloat64,
                                        [&](std::size_t row, std::size_t column) {
                                          return points.at(
                                              static_cast<std::size_t>(representatives_[row]),
                                              column);
                                        }))
                   .knn(index.list_size())) {}

  // The query's distance to its nearest representative, and that one's number.
  [[nodiscard]] std::pair<double, std::size_t> home(std::size_t query) const {
    std::pair<double, std::size_t> best{kInfinity, 0};
    for (std::size_t i = 0; i < representatives_.size(); ++i) {
      best = std::min(best, {scan_.distance(query, representatives_[i]), i});
    }
    return best;
  }

  [[nodiscard]] double radius(std::size_t list) const {
    return lists_.distances[(list + 1) * lists_.k - 1];
  }

  [[nodiscard]] std::vector<std::int64_t> ids(std::size_t queries, std::size_t k) const {
    std::vector<std::int64_t> ids;
    for (std::size_t query = 0; query < queries; ++query) {
      std::vector<std::pair<double, std::int64_t>> list;
      for (const std::int64_t id :
           std::span(lists_.ids).subspan(home(query).second * lists_.k, lists_.k)) {
        list.emplace_back(scan_.distance(query, id), id);
      }
      std::sort(list.begin(), list.end());
      for (std::size_t i = 0; i < k; ++i) ids.push_back(list[i].second);
    }
    return ids;
  }

 private:
  std::vector<std::int64_t> representatives_;
  const PlainScan& scan_;
  Neighbours lists_;
};

TEST(OneShot, AnAnswerIsTheBestOfTheNearestRepresentativesList) {
  for (const auto& [d, rank] : {std::pair(2U, 2U), {40U, 3U}, {48U, 12U}, {20U, 20U}}) {
    const Points all = low_rank(2030, d, rank, 0.05, d == 2 ? Type::kFloat64 : Type::kFloat32, d);
    const Points points = all.slice(0, 2000);
    const Points queries = all.slice(2000, 30);
    const PlainScan scan(points, queries);
    const OneShotIndex index(points.view(), {.n_representatives = 45, .list_size = 70, .seed = d});
    const Definition definition(points, index, scan);
    for (const std::size_t k : {1U, 20U, 70U}) {
      const Neighbours found = index.knn(queries.view(), k);
      expect_well_formed(found, scan);
      EXPECT_EQ(found.ids, definition.ids(queries.size(), k));
    }
  }
}

TEST(OneShot, AQueryWithinHalfItsListsRadiusGetsItsTrueNeighbour) {
  const Points points = uniform(1500, 3, Type::kFloat32, 1);
  const Points queries = uniform(300, 3, Type::kFloat32, 2);
  const PlainScan scan(points, queries);
  const OneShotIndex index(points.view(), {.list_size = 50});
  const Definition definition(points, index, scan);
  const Neighbours found = index.knn(queries.view(), 1);
  const Neighbours exact = scan.knn(1);
  std::size_t covered = 0;
  for (std::size_t query = 0; query < queries.size(); ++query) {
    const auto [distance, list] = definition.home(query);
    if (distance > definition.radius(list) / 2) continue;
    ++covered;
    EXPECT_EQ(found.ids[query], exact.ids[query]);
  }
  EXPECT_GT(covered, 20);
  EXPECT_NE(found.ids, exact.ids);
}

// With the queries midway between its points, a line of integers is a grid of half steps. A ball
// there holds 2 floor(2r) + 1 points away from the ends, so the expansion rate is 3.
TEST(OneShot, OnAGridThePapersRuleKeepsFailuresUnderDelta) {
  constexpr std::size_t kSize = 2500;
  const auto line = [](double shift) {
    return Points(kSize, 1, Type::kFloat32,
                  [=](std::size_t row, std::size_t) { return static_cast<double>(row) + shift; });
  };
  const Points points = line(0);
  const Points queries = line(0.5);
  for (const double delta : {0.8, 0.5, 0.05}) {
    double failures = 0;
    for (std::uint64_t seed = 0; seed < 4; ++seed) {
      const OneShotIndex index(points.view(),
                               {.failure_probability = delta, .expansion_rate = 3, .seed = seed});
      EXPECT_EQ(index.list_size(), std::ceil(3 * std::sqrt(kSize * std::log(1 / delta))));
      EXPECT_EQ(index.representatives().size(), index.list_size());
      for (const double distance : index.knn(queries.view(), 1).distances)
        failures += distance > 0.5 ? 1 : 0;
    }
    EXPECT_LT(failures / (4 * kSize), delta);
    if (delta == 0.8) {
      EXPECT_GT(failures, 0);
    }
  }
}

TEST(OneShot, AKAboveTheListSizeStillGetsKDistinctPoints) {
  const Points points = uniform(300, 4, Type::kFloat32, 3);
  const Points queries = uniform(20, 4, Type::kFloat32, 4);
  const OneShotIndex index(points.view(), {.n_representatives = 3, .list_size = 8});
  expect_same(index.knn(queries.view(), 50), PlainScan(points, queries).knn(50));
}

TEST(OneShot, HeavyDuplicatesStillFillEveryRow) {
  const Points points(2000, 2, Type::kFloat32, [](std::size_t row, std::size_t column) {
    return static_cast<double>(row % 7 + column);
  });
  const Points queries = uniform(10, 2, Type::kFloat32, 5);
  const Neighbours found = OneShotIndex(points.view(), {.list_size = 30}).knn(queries.view(), 30);
  expect_well_formed(found, PlainScan(points, queries));
  EXPECT_EQ(std::count(found.ids.begin(), found.ids.end(), -1), 0);
}

TEST(OneShot, BadSizesNameTheirCause) {
  const Points points = uniform(5, 2, Type::kFloat32, 6);
  const auto refusal = [&](const OneShotOptions& options) {
    return refusal_of([&] { return OneShotIndex(points.view(), options); });
  };
  EXPECT_EQ(refusal({.list_size = 6}),
            "list_size is 6, but must be from 1 to the number of points, 5");
  EXPECT_EQ(refusal({.failure_probability = 1}),
            "failure_probability is 1, but must be between 0 and 1");
  EXPECT_EQ(refusal({.list_size = 2, .failure_probability = 0.1}),
            "failure_probability sets n_representatives and list_size, so give it or them");
  EXPECT_EQ(refusal({.expansion_rate = 4}), "expansion_rate needs a failure_probability");
}

TEST(OneShot, ListsTooLargeForMemoryAreRefusedWithTheirSize) {
  const std::vector<float> values(8'000'000);
  EXPECT_EQ(refusal_of([&] {
              return OneShotIndex({values, 1}, {.list_size = values.size()});
            }).substr(0, 54),
            "8000000 lists of 8000000 points need up to 40000.2 GB,");
}

}  // namespace
}  // namespace ballcover::test
