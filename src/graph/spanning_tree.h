// The minimum spanning tree of a cover's points.
#pragma once

#include <cstddef>

#include "ballcover/results.h"
#include "cover/part.h"
#include "runtime/job.h"

namespace ballcover {

// An edge's length is the largest of its distance and its two points' core distances. A point's
// core distance is to its (min_points - 1)-th nearest other, and at 1 it has none.
struct Reachability {
  std::size_t min_points = 1;  // At most the number of points.
  double alpha = 1;            // Divides the distance, but not the core distances.
};

// Edges are ordered by (length, lower id, higher id), which makes the tree unique, and come in that
// order. The part must be whole.
Pairs find_spanning_tree(const Part& part, const Reachability& reachability, Job& job, Work& work);

}  // namespace ballcover
