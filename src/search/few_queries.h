// The search of a flat cover for a few queries. Each first scans its nearest lists, which gives it
// a reach. If much is then left to scan, the threads share out the lists and not the queries, so
// that each list is read once and no thread is idle.
#pragma once

#include <cstddef>

#include "ballcover/results.h"
#include "cover/part.h"
#include "runtime/job.h"
#include "scan/answers.h"
#include "scan/point_set.h"

namespace ballcover {

// Whether the call has few enough queries.
bool are_few(const PartViews& searched, std::size_t queries, const Request& request, Job& job);

Work search_few(const PartViews& searched, const PointSet& queries, const Request& request,
                Job& job);

}  // namespace ballcover
