// components() and spanning_tree(), against a flood fill and Prim's algorithm on a full matrix.
#include "api/graphs.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <tuple>

#include "plain_metrics.h"
#include "random_case.h"

namespace ballcover::test {
namespace {

// Between the points that an index holds, by their places in ids().
class Matrix {
 public:
  Matrix(const Index& index, const PlainScan& scan) : ids_(index.ids()), n_(ids_.size()) {
    const RangeNeighbours all = scan.of_queries(ids_).range(kInfinity);
    std::vector<double> by_id(static_cast<std::size_t>(index.next_id()));
    for (std::size_t row = 0; row < n_; ++row) {
      for (auto i = static_cast<std::size_t>(all.offsets[row]);
           std::cmp_less(i, all.offsets[row + 1]); ++i)
        by_id[static_cast<std::size_t>(all.ids[i])] = all.distances[i];
      for (const std::int64_t id : ids_) values_.push_back(by_id[static_cast<std::size_t>(id)]);
    }
  }

  [[nodiscard]] std::vector<std::int64_t> dbscan(const Density& density) const {
    const auto is_near = [&](std::size_t a, std::size_t b) {
      return a == b || at(a, b) <= density.radius;
    };
    std::vector<double> totals(n_);
    for (std::size_t a = 0; a < n_; ++a) {
      for (std::size_t b = 0; b < n_; ++b)
        totals[a] += !is_near(a, b) ? 0 : density.weights.empty() ? 1 : density.weights[b];
    }
    std::vector<std::int64_t> labels(n_, -1);
    std::int64_t next = 0;
    for (std::size_t seed = 0; seed < n_; ++seed) {
      if (labels[seed] >= 0 || totals[seed] < density.least_weight) continue;
      labels[seed] = next;
      for (std::vector<std::size_t> waiting{seed}; !waiting.empty();) {
        const std::size_t a = waiting.back();
        waiting.pop_back();
        for (std::size_t b = 0; totals[a] >= density.least_weight && b < n_; ++b) {
          if (labels[b] >= 0 || !is_near(a, b)) continue;
          labels[b] = next;
          waiting.push_back(b);
        }
      }
      ++next;
    }
    return labels;
  }

  [[nodiscard]] Pairs prim(const Reachability& rule) const {
    using Link = std::tuple<double, std::int64_t, std::int64_t>;
    const std::vector<double> cores = core_distances(rule.min_points);
    std::vector<Link> shortest(n_, {kInfinity, -1, -1});
    std::vector<bool> is_in(n_);
    std::vector<Link> tree;
    for (std::size_t last = 0; tree.size() + 1 < n_; tree.push_back(shortest[last])) {
      is_in[last] = true;
      std::size_t nearest = n_;
      for (std::size_t b = 0; b < n_; ++b) {
        if (is_in[b]) continue;
        shortest[b] =
            std::min(shortest[b], {std::max({at(last, b) / rule.alpha, cores[last], cores[b]}),
                                   ids_[std::min(last, b)], ids_[std::max(last, b)]});
        if (nearest == n_ || shortest[b] < shortest[nearest]) nearest = b;
      }
      last = nearest;
    }
    std::sort(tree.begin(), tree.end());
    Pairs pairs;
    for (const auto& [length, first, second] : tree) {
      pairs.first.push_back(first);
      pairs.second.push_back(second);
      pairs.distances.push_back(length);
    }
    return pairs;
  }

  // The median.
  [[nodiscard]] double typical_core_distance(std::size_t min_points) const {
    std::vector<double> cores = core_distances(std::min(min_points, n_));
    std::sort(cores.begin(), cores.end());
    return cores[n_ / 2];
  }

 private:
  [[nodiscard]] double at(std::size_t a, std::size_t b) const { return values_[a * n_ + b]; }

  [[nodiscard]] std::vector<double> core_distances(std::size_t min_points) const {
    std::vector<double> cores;
    std::vector<double> row(n_);
    for (std::size_t a = 0; a < n_; ++a) {
      for (std::size_t b = 0; b < n_; ++b) row[b] = a == b ? -kInfinity : at(a, b);
      std::nth_element(row.begin(), row.begin() + static_cast<std::ptrdiff_t>(min_points - 1),
                       row.end());
      cores.push_back(row[min_points - 1]);
    }
    return cores;
  }

  std::vector<std::int64_t> ids_;
  std::size_t n_;
  std::vector<double> values_;
};

void expect_tree(const Pairs& found, const Pairs& expected) {
  EXPECT_TRUE(found.distances == expected.distances);
  EXPECT_TRUE(found.first == expected.first && found.second == expected.second);
}

void expect_graphs(const Index& index, const Matrix& matrix,
                   std::initializer_list<std::size_t> counts = {1, 5, 40}) {
  const GraphOptions options{.execution = {3}};
  for (const std::size_t count : counts) {
    const std::size_t min_points = std::min(count, index.size());
    SCOPED_TRACE("min_points " + std::to_string(min_points));
    expect_tree(index.spanning_tree(min_points, options), matrix.prim({min_points}));
    for (const std::size_t rank : {min_points + 1, min_points + 30}) {
      const double radius = matrix.typical_core_distance(rank);
      EXPECT_TRUE(index.components(radius, min_points, options) ==
                  matrix.dbscan({radius, static_cast<double>(min_points)}));
    }
  }
}

// Of many sizes and widths, so that a row's nearest neighbours seldom lead out of its own.
Points blobs(std::size_t rows, std::size_t columns, std::uint64_t seed) {
  const Points unit = low_rank(rows, columns, 3, 0.1, Type::kFloat64, seed);
  return {rows, columns, Type::kFloat32, [&](std::size_t row, std::size_t column) {
            const std::size_t blob = row * row % 23;
            return unit.at(blob, column) + unit.at(row, column) * std::pow(0.5, 1 + blob % 5);
          }};
}

TEST(Graphs, EveryShapeGivesThePlainOnes) {
  const Points points = blobs(600, 18, 1);
  const Matrix matrix(Index(points.view()), PlainScan(points, points));
  for (const Shape& shape : every_kind_of_shape(18, 6)) {
    SCOPED_TRACE(describe(shape));
    expect_graphs(index_with_shape(points.view(), shape), matrix, {1, 20});
  }
}

// Under the cosine two zero rows are copies and yet far apart, and likewise short rows under the
// inner product.
TEST(Graphs, EveryMetricGivesThePlainOnes) {
  const Points distinct = blobs(300, 5, 2);
  const Points points(300, 5, Type::kFloat64, [&](std::size_t row, std::size_t column) {
    return row % 40 == 1 ? 0 : distinct.at(row % 3 == 0 ? row % 24 : row, column);
  });
  for (const MetricCase& metric : metric_cases(5)) {
    SCOPED_TRACE(metric.metric.name);
    const Index index(points.view(), {metric.metric});
    expect_graphs(index, Matrix(index, scan_with(metric.distance, points, points)), {1, 7});
  }
}

// Among the layouts are lattices and repeated rows.
TEST(Graphs, RandomCasesWithUpdatesGiveThePlainOnes) {
  for (std::uint64_t seed = 0; seed < 6 * kLayouts; ++seed) {
    SCOPED_TRACE(seed);
    Case random(seed);
    const auto n = random.pick<std::size_t>({4, 19, 200, 600});
    const Points points = random.draw(n, 1, random.pick<std::size_t>({1, 2, 3, 20})).first;
    const std::size_t built = random.pick({n, n * 3 / 4});
    Index index(points.view().slice(0, built));
    if (built < n) (void)index.add(points.view().slice(built, n - built));
    if (random.below(2) == 0) index.remove(std::vector<std::int64_t>{0, 2});
    expect_graphs(index, Matrix(index, PlainScan(points, points)));
  }
}

TEST(Graphs, AGridsTiesGoByIds) {
  const Points grid(900, 2, Type::kFloat32, [](std::size_t row, std::size_t column) {
    const std::size_t cell = row * 7 % 900;
    return column == 0 ? cell % 30 + cell % 30 / 10 : cell / 30;
  });
  const Index index(grid.view());
  expect_graphs(index, Matrix(index, PlainScan(grid, grid)));
}

TEST(Graphs, WeightsAndAlphaCount) {
  const Points points = blobs(500, 3, 3);
  const Index index(points.view());
  const Matrix matrix(index, PlainScan(points, points));
  for (const double alpha : {0.5, 2.0})
    expect_tree(spanning_tree_of(index, {6, alpha}, {}), matrix.prim({6, alpha}));

  for (const double least : {0.0, -0.5}) {
    std::vector<double> weights;
    for (std::size_t row = 0; row < points.size(); ++row)
      weights.push_back(row % 50 == 0 ? 60 : least + static_cast<double>(row % 5) / 4);
    for (const std::size_t rank : {10U, 100U}) {
      const Density density{matrix.typical_core_distance(rank), 8, weights};
      EXPECT_EQ(components_of(index, density, {}).labels, matrix.dbscan(density));
    }
  }
}

TEST(Graphs, PointsThatAreAllWithinTheRadiusTakeFewDistances) {
  for (const std::size_t columns : {2U, 40U}) {
    const Index index(uniform(30'000, columns, Type::kFloat32, 4).view());
    Work work;
    EXPECT_EQ(index.components(100, 10, {.work = &work}), std::vector<std::int64_t>(index.size()));
    EXPECT_LT(work.distances, index.size() * 1'000);
  }
}

TEST(Graphs, NoPointsOrOneGiveNoEdges) {
  const Points points = uniform(1, 2, Type::kFloat32, 5);
  for (const std::size_t n : {0U, 1U}) {
    const Index index(points.view().slice(0, n));
    EXPECT_TRUE(index.spanning_tree().first.empty());
    EXPECT_EQ(index.components(1), std::vector<std::int64_t>(n, 0));
    EXPECT_EQ(index.components(1, 2), std::vector<std::int64_t>(n, -1));
  }
}

TEST(Graphs, BadArgumentsAreRefused) {
  const Index index(uniform(5, 2, Type::kFloat32, 6).view());
  EXPECT_EQ(refusal_of([&] { return index.components(-1); }),
            "radius is -1, but must be 0 or more");
  EXPECT_EQ(refusal_of([&] { return index.components(1, 0); }),
            "min_points is 0, but must be 1 or more: a point counts itself");
  EXPECT_EQ(refusal_of([&] { return index.spanning_tree(6); }),
            "min_points is 6, but must be from 1 to the number of points, 5");
  const Points far({{-1e308}, {1e308}}, Type::kFloat64);
  EXPECT_THROW((void)Index(far.view()).spanning_tree(), std::range_error);
}

}  // namespace
}  // namespace ballcover::test
