// The reference distance, which defines every answer: differences in float64, squared, added from
// the first column to the last with no fused multiply-add, and a square root. Where the sum
// overflows or is under 2^-900, the differences are first scaled by 2^-600 or 2^600.
#pragma once

#include <cstdint>
#include <span>

#include "metric/rows.h"

namespace ballcover {

// Writes the distance from `query` to the row at each of `positions`.
void reference_distances(const Rows& rows, Point query, std::span<const std::uint32_t> positions,
                         double* distances);

}  // namespace ballcover
