// The checks at the API. Each throws std::invalid_argument with the cause.
#pragma once

#include <cstddef>
#include <string_view>

#include "ballcover/index.h"
#include "ballcover/points_view.h"
#include "metric/space.h"
#include "runtime/job.h"
#include "runtime/refuse.h"

namespace ballcover {

// What every metric needs. `what` is "points" or "queries".
void check_values(const PointsView& points, std::string_view what, Job& job);

// Checks the points, and fits the metric to them.
SharedSpace checked_space(const Metric& metric, const PointsView& points, Job& job);

// Queries, or points to add, must be of the same kind and width as the points.
void check_like(const PointsView& rows, Role role, const PointsView& points, const Space& space,
                Job& job);

// A count of points, such as k. `available` describes what they are drawn from.
void check_count(std::string_view name, std::size_t count, std::size_t most,
                 std::string_view available = "the number of points");

void check_radius(const Radius& radius, std::size_t queries, std::string_view name,
                  const Space& space);

// queries x k, or std::length_error if no array could be that long.
std::size_t result_size(std::size_t queries, std::size_t k);

Neighbours allocate_neighbours(std::size_t queries, std::size_t k);

}  // namespace ballcover
