// The steps of finding the ownership lists, which build.cpp puts together.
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
  Buffer<float> leftovers{};  // Of rough sketches, where they are to be coded.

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

// Draws `count` points at random, and moves them toward the middle of what they own. They are
// row-major. It advances the job by `share`.
std::vector<float> draw_representatives(const Sketches& sketches, std::size_t count,
                                        const Team* team, Random& random, Job& job, double share);

// Of the work of that and then finding every point's owner.
double share_of_drawing(std::size_t points, std::size_t count);

// Sorts the points by owner, and leaves out the representatives that own none.
Ownership gather_lists(const Sketches& sketches, std::span<const float> representatives,
                       std::span<const std::uint32_t> owners, Job& job);

// All the points in one list, with no representative.
Ownership single_list(std::size_t size, Job& job);

}  // namespace ballcover
