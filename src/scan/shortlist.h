#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "metric/margins.h"
#include "metric/rows.h"
#include "scan/answers.h"
#include "sketch/codes.h"

namespace ballcover {

// Up to this k, the kernels keep the k best estimates in registers.
inline constexpr std::size_t kSmallK = 16;

// One query in flight: its threshold, and the points that have passed the filters so far.
//
// An estimate is a float32 squared distance, in sketch units. Estimates alone narrow the search,
// so the reference distance is usually taken only at the end, for little more than k points.
struct ShortlistState {
  // The smallest estimates seen, in the order of the kernels' `Best`. Kept for small k only.
  std::array<float, kSmallK> best;

  // Every point of the answer lies within `reach` of the query, in sketch space and in the true
  // one. So no estimate or box of such a point comes to more than `cutoff`.
  float reach;
  float cutoff;

  // The same two for deciding what to look at. They are smaller only under eps.
  float scan_reach;
  float scan_cutoff;

  // An estimate e below `trusted` proves that the reach of its point's reference distance is at
  // most sqrt(e) * gain + offset, and that the same number will do as `reach` for that distance.
  float trusted;
  float gain;
  float offset;

  float slack;  // What the sketches' rounding can add to a distance.

  // For a count: an estimate of at most `certain` proves its point within the radius, and so does a
  // sketch's square of at most `certain_sketch`. Negative where nothing would.
  float certain;
  float certain_sketch;

  std::uint32_t first_wanted;  // The points at lower positions are left out.

  std::uint32_t size;       // Candidates held.
  std::uint32_t review_at;  // The collector wants to see them when there are this many.
  float* estimates;         // Both have room for a block more than `review_at`.
  std::uint32_t* positions;

  const float* sketch;
  std::uint64_t counted;  // For a histogram, a bit for each coordinate that is not 0. Otherwise 0.
  const float* open_places;   // See Blocks::open_bounds.
  const RowQuery* row_query;  // Null unless some target has row codes.
  Point point;
  void* memo;  // See Space::prepare().

  std::size_t query;
  double radius;
  double scaled_radius;     // Its reach, with no margin.
  std::size_t total;        // For a count.
  std::size_t blocks_left;  // What a walk may still scan, once it has seen k points.
  std::size_t points_due;   // How many of those k it has yet to see.

  // The columns in which a sparse query is not 0, if points that are 0 in all of them have a known
  // distance. Those points take no sums, and are skipped once they would lose by id.
  std::span<const std::uint32_t> support;
  float orthogonal_estimate;
  bool skips_orthogonal;

  std::uint32_t last_id;  // A point at exactly `radius` is wanted only up to this id.
  std::size_t ties;       // Points that had the k-th's distance, and lost by id.
  std::size_t measured;   // Reference distances so far.
  bool is_flooded;        // Whether it has given up on the filters, and awaits a plain scan.
  std::size_t tried;      // Rows that have been measured in order of id.

  [[nodiscard]] bool wants_orthogonal() const {
    return !skips_orthogonal && orthogonal_estimate <= cutoff;
  }

  // No point that is still to come can enter the answer.
  void end_scan() {
    reach = scan_reach = 0;
    cutoff = scan_cutoff = -1;
  }

  void narrow_to(float new_reach, const Margins& margins) {
    reach = std::min(reach, new_reach);
    cutoff = std::min(cutoff, margins.square_above(reach));
    scan_reach = std::min(scan_reach, reach);
    scan_cutoff = std::min(scan_cutoff, cutoff);
  }
};

// The rest is plain values, which a fork copies.
struct alignas(64) Shortlist : ShortlistState {
  std::vector<Match> matches;  // Candidates that the reference distance has accepted.
};

}  // namespace ballcover
