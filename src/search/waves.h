// Deals a call's queries out to the threads. They go through in waves, so that scratch memory does
// not grow with their number. A wave is sorted by home, and cut into batches.
#pragma once

#include "ballcover/results.h"
#include "cover/part.h"
#include "runtime/job.h"
#include "scan/answers.h"
#include "scan/point_set.h"

namespace ballcover {

Work search_in_waves(const PartViews& searched, const PointSet& queries, const Request& request,
                     Job& job);

}  // namespace ballcover
