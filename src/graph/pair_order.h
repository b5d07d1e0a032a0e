// From a join's pairs to the two results that callers get. `ids` has every point's, rising.
#pragma once

#include <cstdint>
#include <span>

#include "ballcover/results.h"
#include "graph/radius_join.h"

namespace ballcover {

Pairs sorted_pairs(PairHeaps heaps, std::span<const std::uint32_t> ids, Job& job);

// A row for each id, in which each of its pairs appears.
RangeNeighbours neighbours_from(PairHeaps heaps, std::span<const std::uint32_t> ids, Job& job);

}  // namespace ballcover
