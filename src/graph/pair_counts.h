// How many pairs lie within each of many radii, or what they weigh. No list of pairs is kept.
#pragma once

#include <span>

#include "graph/cross_join.h"
#include "graph/exact_sums.h"
#include "runtime/job.h"

namespace ballcover {

struct PairCount {
  CrossJoin join;
  std::span<const double> radii;  // From 0 up, never falling.

  // Finite, or empty for weights of 1. A pair weighs the product of its two.
  std::span<const double> query_weights;
  std::span<const double> point_weights;
};

// For each radius, the weight of the pairs of a query and a point that lie within it.
ExactSums count_pairs(const PairCount& count, Job& job);

}  // namespace ballcover
