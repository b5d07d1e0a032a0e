#pragma once

#include <cstddef>

#include "metric/axes.h"
#include "metric/rows.h"
#include "runtime/job.h"
#include "sketch/frame.h"

namespace ballcover {

struct PrincipalAxes {
  Axes axes;  // Orthonormal, by falling variance.

  // How many times narrower the sample is along these axes than along its own, as a geometric
  // mean. Near 1, rotating tightens no box. It is 1 unless all the axes were asked for.
  double narrowing = 1;
};

// The `count` leading principal axes of the framed sample, which is in random order and has at
// least that many rows. Unless that is all of them, they are only near the true ones.
PrincipalAxes principal_axes(const Rows& sample, const Frame& frame, std::size_t count, Job& job);

// Adds axes to the leading ones, up to `count`, unless the sample spans too few directions. It
// works in float32, so the result is orthonormal only to that precision.
Axes further_axes(const Rows& sample, const Frame& frame, const Axes& leading, std::size_t count,
                  Job& job);

// The leading `count` of those, made orthonormal to float64's precision.
Axes polished_axes(const Axes& axes, std::size_t count, Job& job);

// The leading `count` axes, with the first `mixed` replaced by others that span the same space and
// share its variance evenly. A code's stage has one step for all its values, so it is then more
// precise. Boxes lose their use.
RoughAxes mixed_axes(const Axes& axes, std::size_t count, std::size_t mixed, Job& job);

}  // namespace ballcover
