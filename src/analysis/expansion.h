#pragma once

#include <cstdint>

#include "ballcover/points_view.h"
#include "metric/space.h"
#include "runtime/job.h"

namespace ballcover {

// The estimate that `expansion_rate` describes.
double estimate_expansion_rate(const Space& space, const PointsView& points, std::uint64_t seed,
                               Job& job);

}  // namespace ballcover
