// When updates have made an index's shape wrong, so that it should be surveyed and built anew. The
// first two rules wait for enough changes that the build's cost, spread over them, stays bounded.
#pragma once

#include "index/snapshot.h"

namespace ballcover {

// Whether as many points have come or gone as there were at the last survey.
bool has_drifted(const Snapshot& snapshot);

// Whether the newest points are so much slower to search than the others that the survey cannot
// have seen their like. It tries a few of each, and counts the work, but only when the last `added`
// points have brought the changes to a new size.
bool misfits_new_points(const Snapshot& snapshot, std::size_t added, Job& job);

// How many of the points need the space to be as wide as it is. See Space::count_stretching().
std::size_t count_stretching(const Snapshot& snapshot);

}  // namespace ballcover
