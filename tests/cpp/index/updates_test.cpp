// add, remove and allow, against a plain model.
#include <gtest/gtest.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>
#include <thread>

#include "api/internals.h"
#include "build/search_cost.h"
#include "support.h"

namespace ballcover::test {
namespace {

using Mask = std::vector<std::uint8_t>;

std::vector<std::int64_t> ids_in(const Mask& mask) {
  std::vector<std::int64_t> ids;
  for (std::size_t id = 0; id < mask.size(); ++id) {
    if (mask[id] != 0) ids.push_back(static_cast<std::int64_t>(id));
  }
  return ids;
}

Mask random_mask(std::size_t size, double share, std::mt19937_64& random) {
  Mask mask(size);
  for (std::uint8_t& value : mask) value = std::bernoulli_distribution(share)(random) ? 1 : 0;
  return mask;
}

// `scan` has just the points that may be returned.
void expect_searches(const Index& index, const PointsView& queries, const PlainScan& scan,
                     std::size_t k, double radius, const std::optional<Allow>& allow) {
  expect_same(index.range(queries, radius, {.allow = allow}), scan.range(radius));
  EXPECT_EQ(index.count(queries, radius, {.allow = allow}), scan.count(radius));
  if (k == 0) return;
  const Neighbours exact = scan.knn(k);
  expect_same(index.knn(queries, k, {.allow = allow}), exact);
  expect_same(index.knn(queries, k, {.max_distance = radius, .allow = allow}), scan.knn(k, radius));
  expect_same(index.knn(queries.slice(0, 1), k, {.allow = allow}),
              scan.of_queries(std::vector<std::int64_t>{0}).knn(k));

  const Neighbours relaxed = index.knn(queries, k, {.allow = allow, .eps = 0.5});
  const Neighbours limited = index.knn(queries, k, {.allow = allow, .max_lists = 1});
  expect_well_formed(relaxed, scan);
  expect_well_formed(limited, scan);
  for (std::size_t i = 0; i < exact.ids.size(); ++i) {
    ASSERT_LE(relaxed.distances[i], exact.distances[i] + 0.5 * std::abs(exact.distances[i]));
    ASSERT_EQ(limited.ids[i] < 0, exact.ids[i] < 0);
  }
}

// Points arrive in the order of a pool, so a point's id is its row there.
class Model {
 public:
  Model(Index index, const PointsView& pool, const PointsView& queries, const PlainScan& scan,
        std::uint64_t seed)
      : index_(std::move(index)),
        pool_(pool),
        queries_(queries),
        scan_(scan),
        live_(index_.size(), 1),
        random_(seed) {}

  // Returns the most parts that the index had.
  std::size_t run(int steps, bool saves = true) {
    std::size_t most_parts = 0;
    for (int step = 0; step < steps && !testing::Test::HasFailure(); ++step) {
      SCOPED_TRACE(testing::Message() << "step " << step);
      const std::uint64_t choice = random_() % 16;
      if (choice < 9) {
        add(choice < 2 ? 1 : 1 + random_() % (pool_.rows() / 12));
      } else if (choice < 15) {
        remove(choice == 14 ? 0.4 : 0.03);
      } else if (saves) {
        index_ = index_from(bytes_of(index_));
      }
      most_parts = std::max(most_parts, Internals::snapshot(index_)->parts.size());
      check();
    }
    return most_parts;
  }

  void add(std::size_t count) {
    count = std::min(count, pool_.rows() - live_.size());
    std::vector<std::int64_t> expected(count);
    std::iota(expected.begin(), expected.end(), std::ssize(live_));
    EXPECT_EQ(index_.add(pool_.slice(live_.size(), count)), expected);
    live_.resize(live_.size() + count, 1);
  }

  void remove(double share) {
    Mask leaving = random_mask(live_.size(), share, random_);
    for (std::size_t id = 0; id < live_.size(); ++id) live_[id] -= leaving[id] &= live_[id];
    std::vector<std::int64_t> ids = ids_in(leaving);
    std::shuffle(ids.begin(), ids.end(), random_);
    index_.remove(ids);
  }

  void check() {
    ASSERT_EQ(index_.ids(), ids_in(live_));
    ASSERT_EQ(index_.next_id(), std::ssize(live_));
    const std::size_t k = std::min<std::size_t>(random_() % 2 == 0 ? 4 : 21, index_.size());
    const double radius = scan_.radii(40)[0];
    expect_searches(index_, queries_, scan_.among(live_), k, radius, std::nullopt);

    const Mask allowed =
        random_mask(live_.size(), std::pow(0.1, static_cast<double>(random_() % 7) / 2), random_);
    expect_searches(index_, queries_, scan_.among(live_).among(allowed), k, radius,
                    Allow::mask(allowed));
  }

  void check_joins(const PlainScan& join) {
    const PlainScan scan = join.of_queries(ids_in(live_)).among(live_);
    const std::vector<double> radii = scan.radii(3);
    expect_same(index_.knn_self(5), scan.knn(5));
    expect_same(index_.range_self(radii), scan.range(radii));
    for (const double share : {0.01, 0.2, 0.9}) {
      const Mask allowed = random_mask(live_.size(), share, random_);
      expect_same(index_.knn_self(5, {.allow = Allow::mask(allowed)}), scan.among(allowed).knn(5));
      expect_same(index_.range_self(radii, {.allow = Allow::mask(allowed)}),
                  scan.among(allowed).range(radii));
    }
  }

 private:
  Index index_;
  PointsView pool_;
  PointsView queries_;
  const PlainScan& scan_;
  Mask live_;
  std::mt19937_64 random_;
};

TEST(Updates, EveryShapeAgreesWithAPlainModel) {
  const Points all = low_rank(4'012, 12, 4, 0.05, Type::kFloat32, 1);
  const Points pool = all.slice(0, 4'000);
  const Points queries = all.slice(4'000, 12);
  const PlainScan scan(pool, queries);
  std::uint64_t seed = 0;
  for (const Shape& shape : every_kind_of_shape(12, 9)) {
    SCOPED_TRACE(testing::Message() << "shape " << seed);
    Model model(index_with_shape(pool.view().slice(0, 2'000), shape), pool.view(), queries.view(),
                scan, seed++);
    EXPECT_GT(model.run(14), 1U);
  }
}

TEST(Updates, DuplicatesAndTiesKeepTheirIds) {
  const Points spread = uniform(3'012, 2, Type::kFloat32, 2);
  for (const double cells : {2.0, 12.0, 40.0}) {
    const Points all(spread.size(), 2, Type::kFloat32, [&](std::size_t row, std::size_t column) {
      return std::floor(spread.at(row, column) * cells);
    });
    const Points pool = all.slice(0, 3'000);
    const Points queries = all.slice(3'000, 12);
    const PlainScan scan(pool, queries);
    for (const std::optional<std::size_t> lists :
         {std::optional<std::size_t>(), std::optional<std::size_t>(5)})
      Model(Index(pool.view().slice(0, 1'000), {.n_representatives = lists}), pool.view(),
            queries.view(), scan, 3)
          .run(20);
  }
}

TEST(Updates, PointsThatDriftFarFromTheFirstStayExact) {
  const Points noise = uniform(3'000, 8, Type::kFloat64, 4);
  const Points pool(3'000, 8, Type::kFloat64, [&](std::size_t row, std::size_t column) {
    const double growth = std::pow(1.06, static_cast<double>(row) - 1'500);
    return column == row / 400 ? noise.at(row, column) * growth : 1e-3 * noise.at(row, column);
  });
  const Points queries(12, 8, Type::kFloat64, [&](std::size_t row, std::size_t column) {
    return pool.at(row * 250, column);
  });
  const PlainScan scan(pool, queries);
  Model(Index(pool.view().slice(0, 800)), pool.view(), queries.view(), scan, 5).run(40);
}

TEST(Updates, ALongerVectorWidensTheInnerProduct) {
  const Points noise = low_rank(1'512, 5, 5, 0, Type::kFloat32, 6);
  const Points all(1'512, 5, Type::kFloat32, [&](std::size_t row, std::size_t column) {
    return noise.at(row, column) * static_cast<double>(row);
  });
  const PlainScan scan(1'500, 12, [&](std::size_t point, std::size_t query) {
    double sum = 0;
    for (std::size_t i = 0; i < 5; ++i) sum -= all.at(point, i) * all.at(1'500 + query, i);
    return sum;
  });
  Model(Index(all.view().slice(0, 1), {.metric = {"inner_product"}}), all.view().slice(0, 1'500),
        all.view().slice(1'500, 12), scan, 7)
      .run(30);
}

TEST(Updates, ACustomMetricKeepsCopiesOfItsObjects) {
  std::vector<std::string> texts;
  for (std::size_t i = 0; i < 1'212; ++i)
    texts.push_back(std::to_string(i * 7'919 % 5'003) + std::string(20, ' '));
  const auto gap = [](const std::string& a, const std::string& b) {
    return std::abs(std::stoi(a) - std::stoi(b));
  };
  const PlainScan scan(1'200, 12, [&](std::size_t point, std::size_t query) {
    return gap(texts[point], texts[1'200 + query]);
  });
  const PointsView all = PointsView::objects(texts);
  Index index(all.slice(0, 400), {.metric = custom_metric<std::string>(gap)});
  EXPECT_NE(refusal_of([&] { return bytes_of(index); }).find("custom metric cannot be saved"),
            std::string::npos);
  Model(std::move(index), all.slice(0, 1'200), all.slice(1'200, 12), scan, 8).run(12, false);
}

TEST(Updates, SelfJoinsFollowTheIdsThatAreLeft) {
  const Points spread = uniform(900, 3, Type::kFloat32, 9);
  for (const double cells : {4.0, 1e6}) {
    const Points pool(900, 3, Type::kFloat32, [&](std::size_t row, std::size_t column) {
      return std::floor(spread.at(row, column) * cells);
    });
    const PlainScan join(pool);
    Model model(Index(pool.view().slice(0, 760)), pool.view(), pool.view(), join, 10);
    model.check_joins(join);
    model.add(140);
    model.remove(0.1);
    model.check_joins(join);
    model.remove(0.5);
    model.check_joins(join);
  }
}

TEST(Updates, RemovedPointsNeverReturnAndIdsAreNeverReused) {
  const Points points = uniform(600, 2, Type::kFloat32, 11);
  const PointsView a = points.view().slice(598, 1);
  const PointsView b = points.view().slice(599, 1);
  Index index(points.view().slice(0, 598), {.n_representatives = 598});
  index.remove(index.add(a));
  EXPECT_EQ(index.add(b), std::vector<std::int64_t>{599});
  EXPECT_NE(index.knn(a, 1).ids[0], 598);

  // Every point is a representative here.
  index.remove(std::vector<std::int64_t>{7});
  EXPECT_GT(index.knn(points.view().slice(7, 1), 1).distances[0], 0);

  index.remove(index.ids());
  EXPECT_EQ(index.size(), 0U);
  EXPECT_EQ(index.count(a, 9)[0], 0);
  index = index_from(bytes_of(index));
  EXPECT_EQ(index.add(a), std::vector<std::int64_t>{600});
  EXPECT_EQ(index.knn(b, 1).ids[0], 600);
}

TEST(Updates, AFewOldIdsAmongManyNewAreStillFound) {
  const Points points = uniform(400, 2, Type::kFloat32, 12);
  Index index(points.view().slice(0, 1));
  for (int round = 0; round < 30; ++round) index.remove(index.add(points.view()));
  const std::vector<std::int64_t> last = index.add(points.view());
  index.remove(std::span(last).first(1));
  const std::vector<std::int64_t> allowed{0, 1, last[0], last[5]};
  EXPECT_EQ(index.knn(points.view().slice(0, 1), 3, {.allow = Allow::ids(allowed)}).ids,
            (std::vector<std::int64_t>{0, last[5], -1}));
}

TEST(Updates, Float64IsNeverRoundedIntoAFloat32Index) {
  Index index(uniform(1'000, 1, Type::kFloat32, 13).view());
  const std::vector<double> whole{3};
  const std::vector<double> fine{3 + 0x1p-40};
  index.add({whole, 1});
  EXPECT_EQ(Internals::snapshot(index_from(bytes_of(index)))->model().kind(), PointKind::kFloat32);
  index.add({fine, 1});
  const Neighbours expected{2, {0, 0x1p-40}, {1'000, 1'001}};
  expect_same(index.knn({whole, 1}, 2), expected);
  expect_same(index_from(bytes_of(index)).knn({whole, 1}, 2), expected);
}

TEST(Updates, AFailedUpdateChangesNothing) {
  const Points points = uniform(500, 2, Type::kFloat32, 14);
  Index index(points.view());
  index.remove(std::vector<std::int64_t>{3});
  const std::string before = bytes_of(index);
  const auto expect_refusal = [&](const auto& call, const char* message) {
    const std::string refusal = refusal_of(call);
    EXPECT_NE(refusal.find(message), std::string::npos) << refusal;
  };
  const std::vector<float> bad{0, 0, 0, NAN};
  expect_refusal([&] { index.add({bad, 2}); }, "the new points hold NaN at row 1, column 1");
  expect_refusal(
      [&] {
        index.add({bad, 4});
      },
      "the new points have 4 columns, but the points have 2");
  expect_refusal(
      [&] {
        index.remove(std::vector<std::int64_t>{1, 3});
      },
      "point 3 has already been removed");
  expect_refusal(
      [&] {
        index.remove(std::vector<std::int64_t>{1, 500});
      },
      "no point has had id 500");
  expect_refusal([&] { index.remove(std::vector<std::int64_t>{1, 1}); }, "1 more than once");
  expect_refusal(
      [&] {
        index.add(points.view(),
                  {.progress = [&](const Progress&) { return index.add(points.view()).empty(); }});
      },
      "within its own add");
  const Execution cancels{.progress = [](const Progress&) { return false; }};
  EXPECT_THROW(index.add(points.view(), cancels), Cancelled);
  EXPECT_THROW(index.remove(index.ids(), cancels), Cancelled);
  EXPECT_TRUE(bytes_of(index) == before);
}

// Each update brings or takes 50 copies of one point, so a count shows any update half done.
TEST(Updates, SearchesOnOtherThreadsSeeEachUpdateWholeOrNotAtAll) {
  const Points points = uniform(2'000, 3, Type::kFloat32, 15);
  const Points far(50, 3, Type::kFloat32, [](std::size_t, std::size_t) { return 9; });
  const Points queries = points.slice(0, 10);
  const Neighbours expected = PlainScan(points, queries).knn(3);
  Index index(points.view());
  std::atomic<int> writing = 2;
  std::vector<std::thread> threads;
  for (int i = 0; i < 2; ++i) {
    threads.emplace_back([&] {
      for (int round = 0; round < 60; ++round) {
        const std::vector<std::int64_t> ids = index.add(far.view());
        if (round % 3 > 0) index.remove(ids);
      }
      --writing;
    });
    threads.emplace_back([&] {
      while (writing > 0) {
        EXPECT_EQ(index.count(far.view().slice(0, 1), 0)[0] % 50, 0);
        expect_same(index.knn(queries.view(), 3), expected);
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  EXPECT_EQ(index.size(), 4'000U);
  EXPECT_EQ(index.next_id(), 8'000);
}

TEST(Allow, EachWayIsTakenAndIsExact) {
  const Points all = low_rank(8'150, 10, 4, 0.02, Type::kFloat32, 16);
  const Points points = all.slice(0, 8'000);
  const Points queries = all.slice(8'000, 150);
  const PlainScan scan(points, queries);
  std::mt19937_64 random(17);
  std::vector<Way> ways;
  for (const std::size_t lists : {0U, 30U}) {
    const Index index =
        index_with_shape(points.view(), {.width = 10, .n_representatives = lists, .box_width = 10});
    for (const double share : {0.0, 0.001, 0.03, 0.15, 0.5, 0.99}) {
      const Mask mask = random_mask(points.size(), share, random);
      const std::vector<std::int64_t> ids = ids_in(mask);
      for (const std::size_t k : {0U, 10U})
        ways.push_back(cheapest_way(Internals::snapshot(index)->main(),
                                    {points.size(), ids.size(), queries.size(), k}));
      expect_searches(index, queries.view(), scan.among(mask), 10, scan.radii(200)[0],
                      Allow::ids(ids));
    }
  }
  for (const Way way : {Way::kSkip, Way::kNewCover, Way::kBruteForce})
    EXPECT_GT(std::ranges::count(ways, way), 0);
}

TEST(Allow, ItServesOneShotSearchAndEvaluationAndRefusesWhatDoesNotFit) {
  const Points points = uniform(700, 4, Type::kFloat32, 18);
  const Points queries = uniform(20, 4, Type::kFloat32, 19);
  std::mt19937_64 random(20);
  const Mask mask = random_mask(700, 0.05, random);
  const OneShotIndex index(points.view(), {.list_size = 10});
  expect_same(index.knn(queries.view(), 5, {.allow = Allow::mask(mask)}),
              PlainScan(points, queries).among(mask).knn(5));
  EXPECT_EQ(evaluate(index, queries.view(), 5, {.allow = Allow::mask(mask)}).recall, 1);

  const std::vector<std::int64_t> beyond{700};
  EXPECT_EQ(refusal_of([&] { return index.knn(queries.view(), 1, {.allow = Allow::ids(beyond)}); }),
            "allow holds 700, but ids start at 0 and are below 700");
  EXPECT_TRUE(refusal_of([&] {
                return index.knn(queries.view(), 1,
                                 {.allow = Allow::mask(std::span(mask).first(9))});
              }).starts_with("allow is a mask of 9 values, but needs 700"));
}

}  // namespace
}  // namespace ballcover::test
