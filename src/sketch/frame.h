#pragma once

#include <vector>

#include "metric/rows.h"

namespace ballcover {

// Moves points to where float32 has room for them: x becomes clamp((x - centre) * scale). Any
// frame gives exact answers; a good one lets the filters prune.
struct Frame {
  std::vector<double> centre;
  double scale = 1;  // A power of two, from 2^-1000 to 2^1000.

  // For sketches that keep the points' own axes. Centring rounds, so only the columns that lie far
  // from zero keep theirs; float32 data then usually passes through unchanged.
  [[nodiscard]] Frame centred_only_where_needed(bool is_float64) const;
};

// Centres on the sample's medians and brings its spread near 1. Outliers move neither.
Frame fit_frame(const Rows& sample);

}  // namespace ballcover
