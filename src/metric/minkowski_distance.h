#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "metric/rows.h"

namespace ballcover {

// The reference distance of the Minkowski family: (sum of w |x - q|^p)^(1/p), in float64, from the
// first column to the last. Where that sum overflows or is under 2^-600, it is taken again relative
// to the largest term.
struct MinkowskiDistance {
  double p = 2;
  bool squared = false;  // For p = 2: no root is taken.
  bool divides = false;  // Terms are divided by `weights`, which are variances.

  // A value for each column.
  std::vector<double> weights{};
  std::vector<double> factors{};  // What a weight does to a length: w^(1/p).
  std::vector<double> periods{};  // 0 for an open column. Empty if all are open.

  // From the query to the row at each of `positions`.
  void operator()(const Rows& rows, Point query, std::span<const std::uint32_t> positions,
                  double* distances) const;
};

}  // namespace ballcover
