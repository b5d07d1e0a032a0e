#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "device/team.h"
#include "metric/margins.h"
#include "runtime/buffer.h"
#include "runtime/job.h"
#include "runtime/sample.h"

namespace ballcover {

// Sketches, row-major.
struct Sketches {
  Buffer<float> values;
  std::size_t size = 0;
  std::size_t width = 0;
  Norm norm = Norm::kEuclidean;

  [[nodiscard]] const float* row(std::size_t index) const { return values.data() + index * width; }
};

struct Ownership {
  std::vector<float> representatives;  // Row-major. Each owns at least one point.
  std::vector<std::uint32_t> sizes;    // Of their lists.
  Buffer<std::uint32_t> order;         // The points, list by list.
};

// The nearest representative of each point, by computed distance. It advances the job by `share`.
Buffer<std::uint32_t> find_owners(const Sketches& sketches, std::span<const float> representatives,
                                  const Team* team, Job& job, double share);

// Draws `count` representatives at random, moves them toward the middle of what they own, and
// gives every point to its nearest: the paper's BF(X, R), on the team if there is one.
Ownership assign_owners(const Sketches& sketches, std::size_t count, const Team* team,
                        Random& random, Job& job);

}  // namespace ballcover
