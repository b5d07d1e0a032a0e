// Seeded random cases, each held against the plain scan.
#include <gtest/gtest.h>

#include <set>

#include "random_case.h"

namespace ballcover::test {
namespace {

TEST(Property, TheShapeThatTheIndexChoosesIsExact) {
  for (std::uint64_t seed = 0; seed < 70 && !HasFailure(); ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    Case random(seed);
    const auto n = random.pick<std::size_t>({1, 31, 33, 255, 513, 1500, 4000});
    const auto d = random.pick<std::size_t>({1, 2, 3, 4, 7, 16, 17, 33, 70});
    const auto [points, queries] = random.draw(n, 1 + random.below(40), d);
    const PlainScan scan(points, queries);
    const Index index(points.view(), {.seed = seed, .execution = {.threads = 1 + seed % 3}});
    for (const std::size_t k :
         {std::size_t{1}, std::min<std::size_t>(n, 16), 1 + random.below(n)}) {
      expect_exact(index, queries, scan, k);
      expect_same(
          brute_force(points.view(), queries.view(), k, {.execution = {.threads = 1 + seed % 4}}),
          scan.knn(k));
    }
  }
}

TEST(Property, EveryShapeIsExact) {
  for (std::uint64_t seed = 100; seed < 128 && !HasFailure(); ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    Case random(seed);
    const auto d = random.pick<std::size_t>({1, 2, 3, 5, 9, 16, 19, 35});
    const auto [points, queries] = random.draw(1200 + random.below(900), 36, d);
    const PlainScan scan(points, queries);
    for (const Shape& shape : every_kind_of_shape(d, random.pick<std::size_t>({1, 5, 40, 300}))) {
      expect_exact(points, shape, queries, scan, random.pick<std::size_t>({1, 2, 10, 16, 17, 150}));
    }
  }
}

TEST(Property, SelfJoinsAreExact) {
  for (std::uint64_t seed = 200; seed < 221 && !HasFailure(); ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    Case random(seed);
    const auto n = random.pick<std::size_t>({2, 40, 400});
    const Points points = random.draw(n, 1, random.pick<std::size_t>({1, 3, 12})).first;
    const PlainScan scan(points);
    IndexOptions options;
    if (seed % 2 == 0) options.n_representatives = 1 + random.below(n);
    const Index index(points.view(), options);
    const std::size_t k = 1 + random.below(std::min<std::size_t>(n - 1, 20));
    const std::vector<double> radii = scan.radii(k);
    expect_same(index.knn_self(k), scan.knn(k));
    expect_same(index.knn_self(k, {.max_distance = radii[0]}), scan.knn(k, radii[0]));
    expect_same(index.range_self(radii), scan.range(radii));
  }
}

TEST(Property, BruteForceOnASubsetKeepsRowNumbers) {
  for (std::uint64_t seed = 300; seed < 314 && !HasFailure(); ++seed) {
    Case random(seed);
    const auto [points, queries] = random.draw(3000, random.pick<std::size_t>({1, 30}), 9);
    std::set<std::int64_t> rising;
    while (rising.size() < 700)
      rising.insert(static_cast<std::int64_t>(random.below(points.size())));
    const std::vector<std::int64_t> rows(rising.begin(), rising.end());
    const Points picked(rows.size(), 9, Type::kFloat64,
                        [&, &all = points](std::size_t row, std::size_t column) {
                          return all.at(static_cast<std::size_t>(rows[row]), column);
                        });
    Neighbours expected = PlainScan(picked, queries).knn(12);
    for (std::int64_t& id : expected.ids) id = rows[static_cast<std::size_t>(id)];
    const std::vector<std::int64_t> falling(rows.rbegin(), rows.rend());
    expect_same(brute_force(points.view(), queries.view(), 12, {.subset = falling}), expected);
  }
}

TEST(Property, BruteForceGivesOneAnswerHoweverItSplitsTheWork) {
  const Points points = uniform(20'000, 30, Type::kFloat32, 1);
  const Points lone = uniform(2, 30, Type::kFloat32, 2);
  const Points many = uniform(600, 30, Type::kFloat32, 3);
  const Points few = points.slice(0, 300);
  const Neighbours for_lone = PlainScan(points, lone).knn(15'000);
  const Neighbours for_many = PlainScan(few, many).knn(5);
  for (const std::size_t threads : {1U, 2U, 5U}) {
    const BruteForceOptions options{.execution = {.threads = threads}};
    expect_same(brute_force(points.view(), lone.view(), 15'000, options), for_lone);
    expect_same(brute_force(few.view(), many.view(), 5, options), for_many);
  }
}

TEST(Property, QueriesPastOneWaveKeepTheirOrder) {
  const Points points = uniform(12, 2, Type::kFloat32, 1);
  const Points queries = uniform(33'000, 2, Type::kFloat32, 2);
  const Neighbours expected = PlainScan(points, queries).knn(2);
  const KnnOptions one_thread{.execution = {.threads = 1}};
  expect_same(Index(points.view()).knn(queries.view(), 2, one_thread), expected);
  expect_same(Index(points.view(), {.n_representatives = 5}).knn(queries.view(), 2, one_thread),
              expected);
}

}  // namespace
}  // namespace ballcover::test
