// Generated cases that sit on the bounds, in every metric and shape of cover, against the plain
// scan. BALLCOVER_TEST_CASES sets how many there are, and BALLCOVER_TEST_SEED the first.
#include <gtest/gtest.h>

#include <bit>
#include <cstdlib>
#include <iostream>

#include "graph/plain_graphs.h"
#include "index/grouped_case.h"
#include "plain_metrics.h"
#include "random_case.h"

namespace ballcover::test {
namespace {

constexpr std::size_t kQueriesACase = 200;
constexpr std::size_t kCodedQueriesACase = 70;

std::uint64_t setting(const char* name, std::uint64_t otherwise) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::stoull(text) : otherwise;
}

double ulps_from(double value, std::size_t count, Type type) {
  for (; count > 0; --count)
    value = type == Type::kFloat32 ? std::nextafter(static_cast<float>(value), HUGE_VALF)
                                   : std::nextafter(value, kInfinity);
  return value;
}

// Points, and then the queries. `is_tame` keeps the values where every metric's plain form holds.
Points strained_points(Case& random, std::size_t n, std::size_t d, bool is_tame) {
  const Type type = random.pick({Type::kFloat32, Type::kFloat64});
  const bool wide = type == Type::kFloat64;
  const std::size_t rows = n + kQueriesACase;
  const Points unit = uniform(rows, d, Type::kFloat64, random.below(1U << 30));
  const Points flat =
      low_rank(rows, d, 1 + random.below(2), 1e-7, Type::kFloat64, random.below(1U << 30));
  const std::size_t strain = random.below(is_tame ? 7 : 8);
  const double offset = wide ? 0x1p40 : 0x1p16;
  return {rows, d, type, [&](std::size_t row, std::size_t column) {
            const double value = unit.at(row, column);
            switch (strain) {
              case 0:  // Near-ties, an ulp or two apart.
                return ulps_from(unit.at(row % (n / 6), column), value < 0.2 ? 1 + row % 2 : 0,
                                 type);
              case 1:  // A lattice, with queries on its bisectors.
                return std::floor(value * (d < 8 ? 9 : 2)) +
                       (row >= n && (row + column) % 3 > 0 ? 0.5 : 0);
              case 2:
                return offset + value;
              case 3:  // Mixed scales.
                return value * std::pow(1e3, static_cast<double>(column % 5) - 2);
              case 4:  // Far outliers.
                return row % 61 == 7 ? (value - 0.5) * 1e15 : value;
              case 5:  // Nearly no variance is left out of a projection.
                return flat.at(row, column);
              case 6:  // Bands, with some queries at their edges and in the gaps.
                return value * (row >= n && row % 4 == 0 ? std::pow(7.0, row % 11) : 1) +
                       (column < 2 ? offset * static_cast<double>(row % (3 + column)) : 0);
              default:
                return std::floor(value * 200) * (wide ? 0x1p-1074 : 0x1p-149);
            }
          }};
}

void try_vectors(Case& random, std::size_t k) {
  const auto d = random.pick<std::size_t>({2, 3, 5, 9, 17, 24});
  const std::size_t n = 600 + random.below(200);
  const std::vector<MetricCase> metrics = metric_cases(d);
  const std::size_t choice = random.below(2 * metrics.size());
  const bool is_euclidean = choice >= metrics.size();
  const Points all = strained_points(random, n, d, !is_euclidean);
  const Points points = all.slice(0, n);
  const Points queries = all.slice(n, kQueriesACase);
  const auto lists = random.pick<std::size_t>({1, 3, 30});
  if (is_euclidean) {
    const std::vector<Shape> shapes = every_kind_of_shape(d, lists);
    return expect_exact(points, shapes[random.below(shapes.size())], queries,
                        PlainScan(points, queries), k);
  }
  const MetricCase& tried = metrics[choice];
  SCOPED_TRACE(tried.metric.name);
  const Index index(points.view(),
                    {tried.metric, random.pick<std::optional<std::size_t>>({{}, lists})});
  expect_exact(index, queries, scan_with(tried.distance, points, queries), k);
}

// Codes of several stages. The queries are fewer, since the plain scan is slow here.
void try_codes(Case& random, std::size_t k) {
  const auto d = random.pick<std::size_t>({40, 128, 130, 270});
  const std::size_t n = 600 + random.below(200);
  const Points strained = strained_points(random, n, d, false);
  const double far = random.pick({1.0, 1.0, 30.0, 1e4});
  const bool is_signs = random.below(4) == 0;  // Every lane of a product is then at its longest.
  const Points all(n + kCodedQueriesACase, d, Type::kFloat64,
                   [&](std::size_t row, std::size_t column) {
                     const double value = strained.at(row, column);
                     const double sign = (row % 2 == 0) != (column < row % 5) ? 1 : -1;
                     return (is_signs ? sign * (1 + static_cast<double>(row) / 1e4) : value) *
                            (row >= n && row % 3 == 0 ? far : 1);
                   });
  const std::vector<Shape> shapes = coded_shapes(d, random.pick<std::size_t>({1, 3, 30}));
  const Shape shape = shapes[random.below(shapes.size())];
  SCOPED_TRACE(describe(shape));
  const std::size_t first = random.pick({n, n - 20});
  Index index = index_with_shape(all.view().slice(0, first), shape);
  (void)index.add(all.view().slice(first, n + 6 - first));  // Two of the last six are far.
  const Points queries = all.slice(n, kCodedQueriesACase);
  expect_exact(index, queries, PlainScan(all.slice(0, n + 6), queries), k);
}

// The queries and the added points lie along one line that the axes miss. Their left-out parts are
// then parallel, so the leftovers give the whole of the distance between them.
void try_leftovers(Case& random, std::size_t k) {
  constexpr std::size_t kBuilt = 600;
  constexpr std::size_t kAdded = 150;
  const auto d = random.pick<std::size_t>({6, 40, 130});
  const std::size_t rows = kBuilt + kAdded + kCodedQueriesACase;
  const Points flat = low_rank(rows, d - 1, d / 2, 1e-3, Type::kFloat64, random.below(1U << 30));
  std::vector<MetricCase> metrics = metric_cases(d);
  std::erase_if(metrics, [](const MetricCase& each) {
    return each.metric.name != "cosine" && each.metric.name != "inner_product";
  });
  const std::size_t choice = random.below(2 * metrics.size());
  const bool is_euclidean = choice >= metrics.size();
  const double scale = is_euclidean ? random.pick({1.0, 1e-200, 1e200}) : 1;
  const double far = random.pick({3.0, 100.0, 1e4, 1e7, 1e15});  // The last is clamped.
  const Points all(rows, d, Type::kFloat64, [&](std::size_t row, std::size_t column) {
    if (column > 0) return scale * flat.at(row, column - 1);
    const std::size_t steps = row < kBuilt ? 0 : random.below(row < kBuilt + kAdded ? 8 : 12);
    return scale * far * static_cast<double>(steps);
  });
  std::vector<Shape> shapes = coded_shapes(d, random.pick<std::size_t>({1, 3, 30}));
  std::erase_if(shapes, [](const Shape& shape) { return !shape.rough; });
  Index index = index_with_shape(all.view().slice(0, kBuilt), shapes[random.below(shapes.size())],
                                 is_euclidean ? Metric() : metrics[choice].metric);
  (void)index.add(all.view().slice(kBuilt, kAdded));
  if (random.below(2) == 0) index = index_from(bytes_of(index));
  const Points points = all.slice(0, kBuilt + kAdded);
  const Points queries = all.slice(kBuilt + kAdded, kCodedQueriesACase);
  expect_exact(index, queries,
               is_euclidean ? PlainScan(points, queries)
                            : scan_with(metrics[choice].distance, points, queries),
               k);
}

void try_groups_and_graphs(Case& random) {
  const auto d = random.pick<std::size_t>({2, 5, 17, 24});
  const std::size_t n = 600 + random.below(60);
  const std::vector<MetricCase> metrics = metric_cases(d);
  const std::size_t choice = random.below(2 * metrics.size());
  const bool is_euclidean = choice >= metrics.size();
  const Points points = strained_points(random, n, d, !is_euclidean).slice(0, n);
  const PlainScan scan = is_euclidean ? PlainScan(points, points)
                                      : scan_with(metrics[choice].distance, points, points);
  const std::vector<Shape> shapes = every_kind_of_shape(d, random.pick<std::size_t>({1, 3, 30}));
  const PointsView built = points.view().slice(0, random.pick({n, n - 20}));
  Index index = is_euclidean ? index_with_shape(built, shapes[random.below(shapes.size())])
                             : Index(built, {metrics[choice].metric});
  (void)index.add(points.view().slice(built.rows(), n - built.rows()));
  expect_graphs(index, Matrix(index, scan), {random.pick<std::size_t>({1, 2, 7, 17, 31})});

  const auto count = random.pick<std::size_t>({2, 9, 200});
  const bool are_regions = random.below(2) == 0;
  const GroupList groups = groups_by(n, [&](std::size_t row) {
    return are_regions ? (points.at(row, 0) < points.at(0, 0) ? 0 : 1) : random.below(count);
  });
  const auto k = random.pick<std::size_t>({1, 10, 40});
  const GroupedCase tried{index, groups, scan.radii(k + 1)[0], k};
  tried.expect_queries(points.view(), groups, scan);
  tried.expect_self_joins(scan);
}

void try_globe(Case& random, const IndexOptions& options, std::size_t k) {
  const double step = random.pick({0.2, 1e-5, 1e-9});
  const double latitude = random.pick({0.0, 1.5707963 - 7 * step});
  const Points all(600, 2, Type::kFloat64, [&](std::size_t, std::size_t column) {
    return (column == 0 ? latitude : 3.14159) + step * (static_cast<double>(random.below(15)) - 7);
  });
  const Points points = all.slice(kQueriesACase, 400);
  const Points queries = all.slice(0, kQueriesACase);
  expect_exact(Index(points.view(), options), queries, scan_with(haversine, points, queries), k);
}

void try_bits(Case& random, const IndexOptions& options, std::size_t k) {
  std::vector<std::uint32_t> words(600);
  for (std::uint32_t& word : words)
    word = static_cast<std::uint32_t>(random.below(1U << 20) & random.below(1U << 20));
  const PointsView all =
      PointsView::bits({reinterpret_cast<const std::uint8_t*>(words.data()), 4 * words.size()}, 32);
  const PlainScan scan(400, kQueriesACase, [&](std::size_t point, std::size_t query) {
    const std::uint32_t other = words[kQueriesACase + point];
    const double counted =
        options.metric.name == "hamming" ? 32 : std::popcount(other | words[query]);
    return counted > 0 ? std::popcount(other ^ words[query]) / counted : 0;
  });
  expect_exact(Index(all.slice(kQueriesACase, 400), options), all.slice(0, kQueriesACase), scan, k);
}

void try_strings(Case& random, const IndexOptions& options, std::size_t k) {
  std::vector<std::u32string> texts(600);
  for (std::u32string& text : texts) {
    for (std::size_t length = random.below(10); length > 0; --length)
      text += random.pick({U'a', U'b', U'c', U'\u00E9'});
  }
  const Strings all(texts);
  const PlainScan scan(400, kQueriesACase, [&](std::size_t point, std::size_t query) {
    return static_cast<double>(textbook_distance(texts[kQueriesACase + point], texts[query]));
  });
  expect_exact(Index(all.view().slice(kQueriesACase, 400), options),
               all.view().slice(0, kQueriesACase), scan, k);
}

void try_objects(Case& random, IndexOptions options, std::size_t k) {
  std::vector<double> places(600);
  for (double& place : places) place = 1e6 + 0.1 * static_cast<double>(random.below(900));
  const auto distance = [](double a, double b) { return std::abs(a - b); };
  options.metric = custom_metric<double>(distance);
  const PointsView all = PointsView::objects(places);
  const PlainScan scan(400, kQueriesACase, [&](std::size_t point, std::size_t query) {
    return distance(places[kQueriesACase + point], places[query]);
  });
  expect_exact(Index(all.slice(kQueriesACase, 400), options), all.slice(0, kQueriesACase), scan, k);
}

TEST(Differential, CasesOnTheBoundsAreExact) {
  const std::uint64_t first = setting("BALLCOVER_TEST_SEED", 0);
  const std::uint64_t cases = setting("BALLCOVER_TEST_CASES", 25);
  for (std::uint64_t seed = first; seed < first + cases && !HasFailure(); ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    Case random(seed);
    const auto k = random.pick<std::size_t>({1, 2, 10, 17, 40});
    const auto with = [&](const char* metric) {
      return IndexOptions{{metric}, random.pick<std::optional<std::size_t>>({{}, 9})};
    };
    if (seed % 5 > 0) {
      try_vectors(random, k);
    } else if (seed % 25 == 0) {
      try_globe(random, with("haversine"), k);
    } else if (seed % 25 == 5) {
      try_strings(random, with("levenshtein"), k);
    } else if (seed % 25 == 10) {
      try_objects(random, with("custom"), k);
    } else {
      try_bits(random, with(seed % 25 == 15 ? "hamming" : "jaccard"), k);
    }
  }
  if (!HasFailure())
    std::cout << cases * kQueriesACase << " queries agree on " << info().simd << '\n';
}

TEST(Differential, CodesOnTheBoundsAreExact) {
  const std::uint64_t first = setting("BALLCOVER_TEST_SEED", 0);
  const std::uint64_t cases = setting("BALLCOVER_TEST_CASES", 25) / 2;
  for (std::uint64_t seed = first; seed < first + cases && !HasFailure(); ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    Case random(seed);
    try_codes(random, random.pick<std::size_t>({1, 10, 17, 40}));
  }
  if (!HasFailure())
    std::cout << cases * kCodedQueriesACase << " coded queries agree on " << info().simd << '\n';
}

TEST(Differential, LeftoversOnTheBoundsAreExact) {
  const std::uint64_t first = setting("BALLCOVER_TEST_SEED", 0);
  const std::uint64_t cases = setting("BALLCOVER_TEST_CASES", 25) / 2;
  for (std::uint64_t seed = first; seed < first + cases && !HasFailure(); ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    Case random(seed);
    try_leftovers(random, random.pick<std::size_t>({1, 10, 40}));
  }
}

TEST(Differential, GroupsAndGraphsOnTheBoundsAreExact) {
  const std::uint64_t first = setting("BALLCOVER_TEST_SEED", 0);
  const std::uint64_t cases = setting("BALLCOVER_TEST_CASES", 25) / 6;
  for (std::uint64_t seed = first; seed < first + cases && !HasFailure(); ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    Case random(seed);
    try_groups_and_graphs(random);
  }
}

TEST(Differential, PairsOnTheBoundsAreExact) {
  const std::uint64_t first = setting("BALLCOVER_TEST_SEED", 0);
  const std::uint64_t cases = setting("BALLCOVER_TEST_CASES", 25) / 2;
  std::size_t joined = 0;
  for (std::uint64_t seed = first; seed < first + cases && !HasFailure(); ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    Case random(seed);
    const auto d = random.pick<std::size_t>({2, 5, 17, 24});
    const std::vector<MetricCase> metrics = metric_cases(d);
    const std::size_t choice = random.below(2 * metrics.size());
    const bool is_euclidean = choice >= metrics.size();
    const Points points = strained_points(random, 200 + random.below(60), d, !is_euclidean);
    const std::vector<Shape> shapes = every_kind_of_shape(d, 3);
    const Index index = is_euclidean
                            ? index_with_shape(points.view(), shapes[random.below(shapes.size())])
                            : Index(points.view(), {metrics[choice].metric});
    if (!allows_pairs(index)) continue;
    const PlainScan scan = is_euclidean
                               ? PlainScan(points)
                               : scan_with(metrics[choice].distance, points, points).without_self();
    const auto k = random.pick<std::size_t>({1, 10, 40});
    expect_same(by_pairs(index, k, 2 + 2 * random.below(3)), scan.knn(k));
    joined += points.size();
  }
  EXPECT_GT(joined, 0U);
  if (!HasFailure()) std::cout << joined << " joined points agree on " << info().simd << '\n';
}

// The constant was taken on x86-64. The inputs come from whole numbers, so no library shapes them.
TEST(Differential, AlgebraicMetricsGiveTheSameBitsOnEveryProcessor) {
  const Points all(700, 21, Type::kFloat64, [](std::size_t row, std::size_t column) {
    return static_cast<double>((row * row * 31 + column * 7919 * (row + 3)) % 10'007) / 977;
  });
  std::uint64_t digest = 0;
  for (const char* name : {"euclidean", "manhattan", "chebyshev", "sqeuclidean", "seuclidean",
                           "mahalanobis", "cosine", "correlation", "inner_product"}) {
    const Neighbours found =
        Index(all.view().slice(0, 600), {.metric = {name}}).knn(all.view().slice(600, 100), 9);
    for (std::size_t i = 0; i < found.ids.size(); ++i)
      digest = std::rotl(digest, 5) * 0x9E3779B97F4A7C15 +
               std::bit_cast<std::uint64_t>(found.distances[i]) +
               static_cast<std::uint64_t>(found.ids[i]);
  }
  EXPECT_EQ(digest, 4092531976677428350U);
}

}  // namespace
}  // namespace ballcover::test
