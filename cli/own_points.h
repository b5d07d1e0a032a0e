// Searches for some of an index's own points, so that a self-join can go a piece at a time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "ballcover/index.h"

namespace ballcover::cli {

using Ids = std::span<const std::int64_t>;

// The rows of Index::knn_self() and range_self() for these points, which the index must hold.
Neighbours nearest_others(const Index& index, Ids ids, std::size_t k, const KnnOptions& options);
RangeNeighbours others_within(const Index& index, Ids ids, double radius, RangeOptions options);

// The length of each row of others_within().
std::vector<std::int64_t> count_others(const Index& index, Ids ids, double radius,
                                       const CountOptions& options);

}  // namespace ballcover::cli
