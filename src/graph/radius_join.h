// Every pair of points within a radius, each found once.
#pragma once

#include <cstddef>
#include <functional>

#include "ballcover/results.h"
#include "cover/part.h"
#include "device/team.h"
#include "graph/pair_bins.h"
#include "runtime/job.h"
#include "scan/answers.h"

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

// The same, from a range search by each point for the others. Its queries are numbered by rising
// id.
PairBins pairs_found_by(const RadiusJoin& join, const std::function<void(const Request&)>& search,
                        Job& job);

}  // namespace ballcover
