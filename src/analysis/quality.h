// Approximate answers, held against exact ones.
#pragma once

#include <cstddef>

#include "ballcover/results.h"
#include "cover/part.h"
#include "runtime/job.h"
#include "scan/answers.h"

namespace ballcover {

struct Recall {
  double mean;
  double standard_error;  // Over the queries.
};

// These two are as `Evaluation` defines them. There must be at least one query.
Recall recall_of(const Neighbours& found, const Neighbours& exact);
double mean_rank_of(const Neighbours& found, const Neighbours& exact, Parts parts,
                    PointsView queries, Job& job);

// What `tune` returns.
Approximation cheapest_approximation(Parts parts, PointsView queries, std::size_t k, double recall,
                                     Job& job);

}  // namespace ballcover
