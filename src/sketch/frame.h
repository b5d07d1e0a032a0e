#pragma once

#include <algorithm>
#include <vector>

#include "metric/rows.h"
#include "sketch/closed_column.h"

namespace ballcover {

// The most closed columns that a cover also bounds with their gaps open. See Blocks.
inline constexpr std::size_t kWidestOpenBox = 8;

// Moves points to where float32 has room for them: x becomes clamp((x - centre) * scale). Any
// frame gives exact answers; a good one lets the filters prune.
struct Frame {
  std::vector<double> centre;
  double scale = 1;                    // A power of two, from 2^-1000 to 2^1000.
  std::vector<ClosedColumn> closed{};  // These are placed by their own rule.

  [[nodiscard]] std::size_t open_width() const { return std::min(closed.size(), kWidestOpenBox); }

  // Where an embedded point would lie in one of the closed columns if its gaps were open.
  [[nodiscard]] float open_place(std::size_t index, Point point) const;

  // How far an embedded point is from anything that has shrunk. See ClosedColumn::room().
  [[nodiscard]] double room(Point point) const;

  // For sketches that keep the points' own axes. Centring rounds, so only the columns that lie far
  // from zero keep theirs; float32 data then usually passes through unchanged.
  [[nodiscard]] Frame centred_only_where_needed(bool is_float64) const;
};

// The scale that brings a length near 1.
double scale_for(double length);

// Centres on the sample's medians and brings its spread near 1. Outliers move neither.
Frame fit_frame(const Rows& sample);

}  // namespace ballcover
