// Measuring data, and the price and quality of approximate search.
#pragma once

#include <cstddef>
#include <cstdint>

#include "ballcover/execution.h"
#include "ballcover/index.h"
#include "ballcover/metric.h"
#include "ballcover/one_shot_index.h"
#include "ballcover/points_view.h"

namespace ballcover {

struct ExpansionRate {
  double rate = 1;                 ///< The paper's c.
  double intrinsic_dimension = 0;  ///< log2(c).
};

struct ExpansionRateOptions {
  Metric metric{};
  std::uint64_t seed = 0;
  Execution execution{};
};

/// How many times more points a ball holds when its radius doubles: for the median centre, at the
/// scale where that is most. The paper's c is the worst case over every centre and radius, which no
/// sample can bound, so this describes the data and guarantees nothing.
[[nodiscard]] ExpansionRate expansion_rate(PointsView points,
                                           const ExpansionRateOptions& options = {});

struct Evaluation {
  /// The share of the true neighbours that were found. A point that ties with the k-th counts.
  double recall = 0;

  /// How many points are nearer than a returned one, beyond those returned before it. For k = 1 it
  /// is the paper's rank, and it is 0 for exact answers.
  double mean_rank = 0;

  double distances_per_query = 0;  ///< See `Work::distances`.
  double seconds = 0;              ///< For all the queries.
  double brute_force_seconds = 0;
  double speed_up = 0;
};

/// Runs a search, and holds it against the exact answer and against the time of brute force.
[[nodiscard]] Evaluation evaluate(const Index& index, PointsView queries, std::size_t k,
                                  const KnnOptions& options = {});
[[nodiscard]] Evaluation evaluate(const OneShotIndex& index, PointsView queries, std::size_t k,
                                  const OneShotKnnOptions& options = {});

struct TuneOptions {
  double recall = 0.95;  ///< Above 0, and at most 1.
  Execution execution{};
};

/// The `eps` and `max_lists` that reach the recall on these queries, with a standard error to
/// spare, for the least work. The other options that it returns are the defaults.
[[nodiscard]] KnnOptions tune(const Index& index, PointsView queries, std::size_t k,
                              const TuneOptions& options = {});

}  // namespace ballcover
