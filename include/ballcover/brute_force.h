#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "ballcover/execution.h"
#include "ballcover/metric.h"
#include "ballcover/points_view.h"
#include "ballcover/results.h"

namespace ballcover {

struct BruteForceOptions {
  Metric metric{};

  /// Distinct row numbers to search among, in any order. Ids stay row numbers of `points`.
  std::optional<std::span<const std::int64_t>> subset{};
  std::string device = "cpu";  ///< As in `IndexOptions`.
  Execution execution{};
  Work* work = nullptr;  ///< If set, the search adds its counters here.
};

/// The paper's BF(Q, X[L]): each query's k nearest points, with no index. The answer is the one
/// that `Index::knn` gives, bit for bit.
[[nodiscard]] Neighbours brute_force(PointsView points, PointsView queries, std::size_t k,
                                     const BruteForceOptions& options = {});

}  // namespace ballcover
