// Every pair of points within a radius, each found once.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "ballcover/results.h"
#include "cover/part.h"
#include "device/team.h"
#include "runtime/job.h"

namespace ballcover {

struct Pair {
  std::uint32_t first;  // The lower id.
  std::uint32_t second;
  double distance;
};

// In no order.
using PairHeaps = std::vector<std::vector<Pair>>;

struct RadiusJoin {
  Parts parts;
  SharedTeam team;
  double radius;
  std::size_t max_results;
  std::size_t results_per_pair;  // What each counts toward that limit.
};

// Whether one search can serve both points of a pair. If not, as for the caller's own distance, a
// pair's is measured from its first point.
bool is_symmetric(const RadiusJoin& join);

PairHeaps find_pairs(const RadiusJoin& join, Job& job, Work& work);

}  // namespace ballcover
