#pragma once

#include "ballcover/results.h"
#include "metric/rows.h"
#include "metric/space.h"
#include "runtime/job.h"
#include "scan/answers.h"

namespace ballcover {

// BF(Q, X[L]) on points that have no index: it sketches and packs them a panel at a time. The
// request is for the k nearest.
Work scan_all(const SharedSpace& space, const Rows& points, const Rows& queries,
              const Request& request, Job& job);

}  // namespace ballcover
