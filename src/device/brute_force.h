#pragma once

#include <cstdint>
#include <span>

#include "ballcover/results.h"
#include "device/resident.h"
#include "device/team.h"
#include "scan/answers.h"
#include "scan/blocks.h"
#include "sketch/sketcher.h"

namespace ballcover {

// Points that have no index, sketched and packed for BF(Q, X[L]) on a team's devices.
class PackedPoints {
 public:
  // What `points` views must outlive this.
  PackedPoints(SharedTeam team, const SharedSpace& space, const Rows& points, Job& job);

  Work scan(const Rows& queries, const Request& request, Job& job) const;

 private:
  SharedTeam team_;
  Rows points_;
  Sketcher sketcher_;
  Buffer<float> blocks_;
  mutable Resident resident_;
};

// scan_all(), on the team if there is one.
Work scan_all_on(const SharedTeam& team, const SharedSpace& space, const Rows& points,
                 const Rows& queries, const Request& request, Job& job);

// BF(X, R) among row-major sketches: for each of `points`, which representative has the smallest
// computed distance to it. It advances the job by `share`.
void find_nearest(const Team& team, SketchForm form, std::span<const float> points,
                  std::span<const float> representatives, std::uint32_t* nearest, Job& job,
                  double share);

}  // namespace ballcover
