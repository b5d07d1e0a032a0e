#pragma once

#include "ballcover/results.h"
#include "cover/part.h"
#include "runtime/job.h"
#include "scan/answers.h"
#include "scan/point_set.h"

namespace ballcover {

// Exact search. Each entry of `queries` is one query, and its id is its number in the request.
Work search(Parts parts, const PointSet& queries, const Request& request, Job& job);

// The same for parts whose views the caller has changed.
Work search(const PartViews& parts, const PointSet& queries, const Request& request, Job& job);

// The same for plain rows, which the request numbers by position.
Work search(Parts parts, const Rows& queries, const Request& request, Job& job);
Work search(const Cover& cover, const Rows& queries, const Request& request, Job& job);

}  // namespace ballcover
