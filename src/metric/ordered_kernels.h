// The sums of the reference distances. Each is added from the first column to the last, in float64
// and with no fused multiply-add, so it has the bits that a plain loop gives.
#pragma once

#include <cstdint>
#include <span>

#include "metric/rows.h"

namespace ballcover {

// For each row at `positions`, its squared differences from the query.
void ordered_squares(const Rows& rows, Point query, std::span<const std::uint32_t> positions,
                     double* sums);

// For each row x at `positions`, x.x and x.query. It returns query.query, if there is any row.
// With a null `own`, it takes neither square.
double ordered_products(const Rows& rows, std::span<const double> query,
                        std::span<const std::uint32_t> positions, double* own, double* mixed);

}  // namespace ballcover
