// Searches through head codes and row codes. code_margins_test.cpp has the inputs on their margins.
#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "api/internals.h"
#include "index/merge.h"
#include "plain_metrics.h"

namespace ballcover::test {
namespace {

// As a neural network's: a slowly falling spectrum, in a cone whose axis is `offset` times as long
// as the cone is wide.
Points embeddings(std::size_t rows, std::size_t columns, double offset, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  std::normal_distribution<double> normal;
  const double common = offset * std::sqrt(0.4 / static_cast<double>(columns));
  return {rows, columns, Type::kFloat32, [&](std::size_t, std::size_t column) {
            return common + normal(random) / static_cast<double>(column * 37 % columns + 3);
          }};
}

Work work_of(const Index& index, const Points& queries) {
  Work work;
  (void)index.knn(queries.view(), 10, {.work = &work});
  return work;
}

bool has_head_codes(const Index& index) {
  return Internals::snapshot(index)->main().blocks.is_coded();
}

// Codes end at every place in a quad, and on both sides of the end of a stage.
TEST(Codes, EveryWidthMatchesThePlainScan) {
  for (const std::size_t d : {1U, 2U, 3U, 13U, 20U, 21U, 127U, 128U, 129U, 258U, 391U}) {
    const Points all = embeddings(620, d, 0, d);
    const Points points = all.slice(0, 600);
    const Points queries = all.slice(600, 20);
    const PlainScan scan(points, queries);
    for (const Shape& shape : coded_shapes(d, 3)) expect_exact(points, shape, queries, scan, 5);
  }
}

TEST(Codes, EveryBatchSizeAndThreadCountGivesTheSameAnswer) {
  const Points all = embeddings(3'150, 40, 1, 1);
  const Points points = all.slice(0, 3'000);
  const Points queries = all.slice(3'000, 150);
  const Index index = index_with_shape(points.view(), coded_shapes(40, 9).back());
  for (const std::size_t count : {1U, 2U, 3U, 7U, 16U, 33U, 64U, 65U, 150U}) {
    const Points some = queries.slice(0, count);
    const PlainScan scan(points, some);
    for (const std::size_t threads : {1U, 2U, 5U}) {
      for (const std::size_t k : {1U, 17U})
        expect_same(index.knn(some.view(), k, {.execution = {.threads = threads}}), scan.knn(k));
    }
  }
}

// Noise, so that every query has megabytes left to read after its nearest lists.
TEST(Codes, ThreadsShareTheListsOfFewQueries) {
  constexpr std::size_t kColumns = 400;
  const Points points = uniform(9'000, kColumns, Type::kFloat32, 2);
  const Points queries = uniform(4, kColumns, Type::kFloat32, 3);
  std::vector<std::uint8_t> mask(points.size(), 1);
  for (std::size_t id = 0; id < mask.size(); id += 9) mask[id] = 0;
  const PlainScan every(points, queries);
  for (const bool coded : {true, false}) {
    Shape shape = coded_shapes(kColumns, 30).front();
    shape.head_codes = shape.refines = coded;
    const Index index = index_with_shape(points.view(), shape);
    for (const std::vector<std::int64_t>& asked : {std::vector<std::int64_t>{0}, {0, 1, 2, 3}}) {
      const PointsView some = queries.view().slice(0, asked.size());
      const PlainScan scan = every.of_queries(asked);
      const Execution execution{.threads = 3};
      for (const std::size_t k : {3U, 400U}) {
        const std::vector<double> radii = scan.radii(k);
        expect_same(index.knn(some, k, {.execution = execution}), scan.knn(k));
        expect_same(index.knn(some, k, {.allow = Allow::mask(mask), .execution = execution}),
                    scan.among(mask).knn(k));
        expect_same(index.range(some, radii, {.execution = execution}), scan.range(radii));
        EXPECT_EQ(index.count(some, radii, {.execution = execution}), scan.count(radii));
      }
    }
  }
}

TEST(Codes, EmbeddingsGetThemAndFewRowsAreRead) {
  for (const double offset : {0.0, 30.0}) {
    const Points all = embeddings(6'020, 200, offset, 4);
    const Points points = all.slice(0, 6'000);
    const Points queries = all.slice(6'000, 20);
    for (const MetricCase& tried : metric_cases(200)) {
      const std::string& name = tried.metric.name;
      if (name != "cosine" && name != "inner_product" && name != "sqeuclidean") continue;
      SCOPED_TRACE(name);
      const Index index(points.view(), {.metric = tried.metric});
      EXPECT_TRUE(has_head_codes(index));
      EXPECT_LE(index.info().bytes, points.size() * 200 * sizeof(float) * 3 / 2);
      EXPECT_LT(work_of(index, queries).full_distances, 150 * queries.size());
      expect_exact(index, queries, scan_with(tried.distance, points, queries), 10);
    }
  }
}

// The survey adds axes to its first 128 here.
TEST(Codes, ASlowlyFallingSpectrumGetsSeveralStages) {
  std::mt19937_64 random(11);
  std::normal_distribution<double> normal;
  const Points all(9'010, 420, Type::kFloat32, [&](std::size_t, std::size_t column) {
    return normal(random) *
           (column % 2 == 0 ? 1 / std::sqrt(20 + static_cast<double>(column)) : 1e-3);
  });
  const Points points = all.slice(0, 9'000);
  const Points queries = all.slice(9'000, 10);
  const Index index(points.view());
  EXPECT_GT(index.info().filter_width, 128U);
  EXPECT_LT(index.info().filter_width, 300U);
  const PlainScan scan(points, queries);
  expect_exact(index, queries, scan, 10);
  expect_exact(index_from(bytes_of(index)), queries, scan, 10);
}

TEST(Codes, FewerRowsThanColumnsAreCodedWithNoRotation) {
  const Points queries = uniform(10, 1'100, Type::kFloat32, 6);
  for (const std::size_t rows : {90U, 400U}) {
    const Points points = uniform(rows, 1'100, Type::kFloat32, 5);
    const Index index(points.view());
    EXPECT_TRUE(has_head_codes(index));
    EXPECT_EQ(Internals::snapshot(index)->main().sketcher->axis_count(), 0U);
    expect_exact(index, queries, PlainScan(points, queries), 10);
  }
}

TEST(Codes, QueriesFarOutsideTheDataStayExactAndStillFilter) {
  const Points points = embeddings(2'000, 48, 0, 7);
  const Points directions = embeddings(10, 48, 0, 8);
  for (const double distance : {1e2, 1e5, 1e9, 1e15, 1e30}) {
    const Points queries(10, 48, Type::kFloat32,
                         [&](auto i, auto j) { return directions.at(i, j) * distance; });
    const PlainScan scan(points, queries);
    for (const Shape& shape : coded_shapes(48, 5)) expect_exact(points, shape, queries, scan, 10);
    if (distance > 1e2) continue;
    EXPECT_LT(work_of(index_with_shape(points.view(), coded_shapes(48, 5).front()), queries)
                  .full_distances,
              200 * queries.size());
  }
}

// Enough are added at once to get codes of their own, and then to be merged with the first. An
// update would survey such points again, so the merges are made directly.
TEST(Codes, AddedPointsOfAnyOtherScaleStayExact) {
  const Points unit = embeddings(12'600, 16, 0, 9);
  for (const double factor : {1e-25, 1e-4, 300.0, 1e20}) {
    const Points all(unit.size(), 16, Type::kFloat32, [&](std::size_t row, std::size_t column) {
      return unit.at(row, column) * (row >= 9'000 && row % 2 == 0 ? factor : 1);
    });
    const Points queries = all.slice(12'590, 10);
    Index index = index_with_shape(all.view().slice(0, 9'000), coded_shapes(16, 9).back());
    const auto add = [&](std::size_t count, bool merges_all) {
      Snapshot next = *Internals::snapshot(index);
      const Execution execution;
      Job job(execution, "add");
      const Arrivals arrivals{all.view().slice(next.next_id, count),
                              static_cast<std::uint32_t>(next.next_id)};
      Part part(merge(next.main(), merges_all ? Parts(next.parts) : Parts(), arrivals,
                      {.n_representatives = 3}, job),
                next.next_id += count);
      ASSERT_TRUE(part.cover().blocks.is_coded());
      if (merges_all) next.parts.clear();
      next.parts.push_back(std::move(part));
      index = Internals::index_of(std::make_unique<IndexState>(std::move(next)));
    };
    add(1'100, false);
    expect_exact(index, queries, PlainScan(all.slice(0, 10'100), queries), 10);
    add(2'400, true);
    expect_exact(index_from(bytes_of(index)), queries, PlainScan(all.slice(0, 12'500), queries),
                 10);
  }
}

// In the second set neighbours are too near for codes to tell apart, so brute force gives them up.
TEST(Codes, BruteForceIsExactWithThemAndAfterItGivesThemUp) {
  const Points noise = embeddings(3'060, 70, 0, 10);
  for (const double gap : {0.0, 1e3}) {
    const Points all(noise.size(), 70, Type::kFloat32, [&](std::size_t row, std::size_t column) {
      return noise.at(row, column) + (column == row % 3 ? gap : 0);
    });
    const Points points = all.slice(0, 3'000);
    const Points queries = all.slice(3'000, 60);
    const PlainScan scan(points, queries);
    for (const std::size_t k : {1U, 10U, 600U})
      expect_same(brute_force(points.view(), queries.view(), k), scan.knn(k));
  }
}

}  // namespace
}  // namespace ballcover::test
