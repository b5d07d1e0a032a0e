#include "analysis/expansion.h"

#include <algorithm>
#include <limits>
#include <vector>

#include "runtime/buffer.h"
#include "runtime/sample.h"

namespace ballcover {
namespace {

constexpr std::size_t kCentres = 63;
constexpr std::size_t kLargestCounted = std::size_t{1} << 16;
constexpr std::size_t kLargestCustomSample = 2048;
constexpr std::size_t kMostCountedValues = std::size_t{1} << 24;

// The count in a smaller ball is mostly chance.
constexpr std::size_t kSmallestBall = 16;

}  // namespace

double estimate_expansion_rate(const Space& space, const PointsView& points, std::uint64_t seed,
                               Job& job) {
  Random random(seed);
  std::vector<std::uint32_t> drawn =
      sample(points.rows(),
             std::min(space.traits.is_custom ? kLargestCustomSample : kLargestCounted,
                      kMostCountedValues / space.traits.dimension),
             random);
  const std::vector<std::uint32_t> centres(
      drawn.begin(), drawn.begin() + static_cast<std::ptrdiff_t>(std::min(kCentres, drawn.size())));
  std::sort(drawn.begin(), drawn.end());

  std::vector<std::size_t> sizes;
  for (std::size_t size = std::clamp<std::size_t>(drawn.size() / 4, 1, kSmallestBall);
       size < drawn.size(); size *= 2) {
    sizes.push_back(size);
  }
  std::vector<std::vector<double>> ratios(sizes.size(), std::vector<double>(centres.size()));
  job.parallel_for(centres.size(), 1, [&](Chunk chunk) {
    const Rows rows(points);
    std::vector<double> distances(drawn.size());
    const Point centre = point_at(rows, centres[chunk.begin]);
    space.distances(rows, centre, drawn, std::numeric_limits<double>::infinity(), distances.data());
    if (!space.traits.is_metric) {  // Its balls are measured where they are embedded.
      Buffer<std::byte> memo(space.traits.memo_bytes);
      space.prepare(centre, memo.data());
      for (double& distance : distances) distance = space.reach_of(distance, memo.data());
    }
    std::sort(distances.begin(), distances.end());
    const auto within = [&](double radius) {
      return static_cast<double>(std::upper_bound(distances.begin(), distances.end(), radius) -
                                 distances.begin());
    };
    for (std::size_t scale = 0; scale < sizes.size(); ++scale) {
      const double radius = distances[sizes[scale] - 1];
      ratios[scale][chunk.begin] = within(2 * radius) / within(radius);
    }
    job.advance(1 / static_cast<double>(centres.size()));
  });

  double rate = 1;
  for (std::vector<double>& at_scale : ratios) {
    std::sort(at_scale.begin(), at_scale.end());
    rate = std::max(rate, at_scale[at_scale.size() / 2]);
  }
  return rate;
}

}  // namespace ballcover
