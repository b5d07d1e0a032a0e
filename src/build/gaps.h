// Finds the gaps that a frame should close. sketch/closed_column.h says what that means.
#pragma once

#include "metric/space.h"
#include "runtime/job.h"
#include "runtime/sample.h"
#include "sketch/frame.h"

namespace ballcover {

// A point is blurred if its neighbours are too near, beside its distance from the frame's centre,
// for sketches to tell them apart. If closing gaps would let fewer points pass the filters, this
// returns a frame that does so, and otherwise the given one. Sketches that may be `projected` are
// the coarsest.
Frame with_gaps_closed(const SharedSpace& space, const Rows& points, Frame frame, bool projected,
                       Random& random, Job& job);

}  // namespace ballcover
