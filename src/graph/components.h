// The groups of points that short steps connect, which are DBSCAN's clusters.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "ballcover/results.h"
#include "cover/part.h"
#include "runtime/job.h"

namespace ballcover {

// A point is core if its weight and those of the others within the radius reach `least_weight`.
struct Density {
  double radius;
  double least_weight;
  std::span<const double> weights{};  // By rising id, and of any sign. If empty, each is 1.
};

// Both are by rising id.
struct Components {
  std::vector<std::int64_t> labels;
  std::vector<std::uint8_t> is_core;
};

// Core points within the radius of each other share a label, and labels are numbered by their
// lowest core ids. Any other point takes the lowest label of a core point within the radius, or -1.
// The part must be whole.
Components find_components(const Part& part, const Density& density, Job& job, Work& work);

}  // namespace ballcover
