// Every pair of points within a radius, each found once.
#pragma once

#include <cstddef>

#include "ballcover/results.h"
#include "cover/part.h"
#include "device/team.h"
#include "graph/pair_bins.h"
#include "runtime/job.h"

namespace ballcover {

struct RadiusJoin {
  Parts parts;
  SharedTeam team;
  double radius;
  std::size_t max_results;
  bool both_ways;  // Whether a pair is a result twice. If not, it has its lower id first.
};

// Whether one search can serve both points of a pair. If not, as for the caller's own distance, a
// pair's is measured from its first point.
bool is_symmetric(const RadiusJoin& join);

PairBins find_pairs(const RadiusJoin& join, Job& job, Work& work);

}  // namespace ballcover
