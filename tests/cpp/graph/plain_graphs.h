// DBSCAN by a flood fill, and the spanning tree by Prim's algorithm, on a full matrix.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <tuple>
#include <utility>

#include "api/graphs.h"
#include "support.h"

namespace ballcover::test {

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

inline void expect_tree(const Pairs& found, const Pairs& expected) {
  EXPECT_TRUE(found.distances == expected.distances);
  EXPECT_TRUE(found.first == expected.first && found.second == expected.second);
}

inline void expect_graphs(const Index& index, const Matrix& matrix,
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

}  // namespace ballcover::test
