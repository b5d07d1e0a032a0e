// The true answers: every distance in float64, summed from the first column to the last. It
// shares no code with the library. Several queries go side by side, so that it vectorises.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

namespace {

constexpr std::size_t kSideBySide = 32;

// Rows come in rising order, so a tie stays behind the earlier row.
void insert(double distance, std::size_t row, std::size_t k, double* distances, std::int64_t* ids) {
  std::size_t place = k - 1;
  if (distance >= distances[place]) return;
  for (; place > 0 && distances[place - 1] > distance; --place) {
    distances[place] = distances[place - 1];
    ids[place] = ids[place - 1];
  }
  distances[place] = distance;
  ids[place] = static_cast<std::int64_t>(row);
}

}  // namespace

extern "C" void plain_scan(const double* points, std::size_t size, std::size_t columns,
                           const double* queries, std::size_t count, std::size_t k,
                           double* distances, std::int64_t* ids) {
  std::fill_n(distances, count * k, std::numeric_limits<double>::infinity());
#pragma omp parallel for schedule(dynamic)
  for (std::size_t first = 0; first < count; first += kSideBySide) {
    const std::size_t lanes = std::min(kSideBySide, count - first);
    std::vector<std::array<double, kSideBySide>> group(columns);
    for (std::size_t i = 0; i < lanes * columns; ++i)
      group[i % columns][i / columns] = queries[first * columns + i];

    std::array<double, kSideBySide>
        limits{};  // Loose squares of the k-th distances, to save roots.
    std::fill_n(limits.begin(), lanes, std::numeric_limits<double>::infinity());
    for (std::size_t row = 0; row < size; ++row) {
      std::array<double, kSideBySide> sums{};
      for (std::size_t column = 0; column < columns; ++column) {
#pragma omp simd
        for (std::size_t lane = 0; lane < kSideBySide; ++lane) {
          const double difference = points[row * columns + column] - group[column][lane];
          sums[lane] += difference * difference;
        }
      }
      std::int64_t near = 0;
#pragma omp simd reduction(+ : near)
      for (std::size_t lane = 0; lane < kSideBySide; ++lane)
        near += sums[lane] < limits[lane] ? 1 : 0;
      for (std::size_t lane = 0; near > 0 && lane < lanes; ++lane) {
        double* best = distances + (first + lane) * k;
        insert(std::sqrt(sums[lane]), row, k, best, ids + (first + lane) * k);
        limits[lane] = 1.01 * best[k - 1] * best[k - 1];
      }
    }
  }
}
