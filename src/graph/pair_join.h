// A self-join that uses d(x,y) = d(y,x): each pair of points meets once, and serves both. It has
// no bounds, so it pays only where they would leave most of the points anyway.
#pragma once

#include <cstddef>
#include <optional>

#include "ballcover/results.h"
#include "cover/cover.h"
#include "runtime/job.h"

namespace ballcover {

// The k nearest others of each point. The ids are 0 to n - 1, and number the rows of `out`.
struct PairJoin {
  const Cover& cover;
  std::size_t k;
  double max_distance;
  NeighboursView out;
};

// Whether join_pairs() can take this cover at all.
bool allows_pairs(const Cover& cover);

// The groups for join_pairs(), or nothing where search() would be faster. It may try a few queries,
// and adds those to `work`.
std::optional<std::size_t> groups_for(const PairJoin& join, Job& job, Work& work);

// Cuts the points into an even number of groups, and lets each meet itself and every other.
Work join_pairs(const PairJoin& join, std::size_t groups, Job& job);

}  // namespace ballcover
