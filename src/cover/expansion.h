#pragma once

#include <cstdint>

#include "ballcover/matrix_view.h"
#include "runtime/job.h"

namespace ballcover {

// The estimate that `expansion_rate` describes.
double estimate_expansion_rate(MatrixView points, std::uint64_t seed, Job& job);

}  // namespace ballcover
