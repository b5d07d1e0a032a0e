#pragma once

#include "ballcover/results.h"
#include "metric/rows.h"
#include "runtime/job.h"
#include "scan/answers.h"
#include "sketch/sketcher.h"

namespace ballcover {

// For points that have no index.
Sketcher plain_sketcher(const SharedSpace& space, const Rows& points);

// Whether brute force for so many queries starts by coding the points.
bool scans_codes(const Space& space, std::size_t queries);

// Fills whole blocks. The last two arguments are scratch.
void sketch_into_blocks(const Sketcher& sketcher, const Rows& points, float* blocks,
                        Buffer<float>& sketches, SketchScratch& scratch);

// BF(Q, X[L]) on points that have no index: it sketches and packs them a panel at a time. The
// request is for the k nearest.
Work scan_all(const SharedSpace& space, const Rows& points, const Rows& queries,
              const Request& request, Job& job);

// The same with plain sketches of the caller's choice.
Work scan_all(const Sketcher& sketcher, const Rows& points, const Rows& queries,
              const Request& request, Job& job);

}  // namespace ballcover
