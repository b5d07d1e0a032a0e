#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace ballcover {

// (value - origin) * scale. Shrinking comes before the subtraction and growing after it, so that
// only a result which the clamp would cut anyway can overflow.
inline double scaled_offset(double value, double origin, double scale) {
  return scale < 1 ? value * scale - origin * scale : (value - origin) * scale;
}

// A column whose values lie in bands that are far apart, as dates do, or measurements and a fill
// value. float32 cannot span the gaps and still tell neighbours apart, so a frame closes them: it
// keeps lengths within a band, and shrinks each gap. That moves no two values apart. "Closed gaps"
// in docs/internals/exactness.md has the rest.
class ClosedColumn {
 public:
  static constexpr std::size_t kMostGaps = std::size_t{1} << 14;

  // In sketch units. A frame with closed columns puts neighbours about kClosedGap apart. Each end
  // of a gap keeps kMargin of its length, and all that lies between shrinks to kClosedGap.
  static constexpr double kClosedGap = 0x1p-20;
  static constexpr double kMargin = 4 * kClosedGap;

  // `edges` has the two ends of each gap, rising.
  ClosedColumn(std::size_t column, std::vector<double> edges, double centre, double scale);

  [[nodiscard]] std::size_t column() const { return column_; }
  [[nodiscard]] std::span<const double> edges() const { return edges_; }
  [[nodiscard]] double centre() const { return centre_; }

  // The value in the frame.
  [[nodiscard]] double place(double value) const;

  // How far it is from anything that has shrunk, in sketch units. Up to there, distances are kept.
  [[nodiscard]] double room(double value) const;

 private:
  // The number of edges at or below the value: even in a band, and odd in a gap.
  [[nodiscard]] std::size_t piece_of(double value) const;

  std::size_t column_;
  std::vector<double> edges_;
  std::vector<double> places_;  // Of the edges.
  double centre_;
  double scale_;
  std::size_t middle_;  // The piece that holds the centre.
};

}  // namespace ballcover
