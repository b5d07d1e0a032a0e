#pragma once

#include <cstddef>

#include "metric/axes.h"
#include "metric/rows.h"
#include "runtime/job.h"
#include "runtime/sample.h"
#include "sketch/frame.h"

namespace ballcover {

struct PrincipalAxes {
  Axes axes;  // Orthonormal, by falling variance.

  // How many times narrower the sample is along these axes than along its own, as a geometric
  // mean. Near 1, rotating tightens no box. It is 1 unless all the axes were asked for.
  double narrowing = 1;
};

// The `count` leading principal axes of the framed sample. A randomised range finder first cuts
// the problem down to that many columns.
PrincipalAxes principal_axes(const Rows& sample, const Frame& frame, std::size_t count,
                             Random& random, Job& job);

}  // namespace ballcover
