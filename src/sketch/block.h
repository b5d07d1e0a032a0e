#pragma once

#include <array>
#include <cstddef>
#include <numeric>

namespace ballcover {

// A block holds the sketches of kBlock points, dimension-major: all their first coordinates, then
// all their second, and so on. A short block is padded with copies of its first point.
inline constexpr std::size_t kBlock = 32;

// Fills whole blocks from `count` sketches; `sketch_of(i)` points to the i-th.
template <typename SketchOf>
void pack_blocks(std::size_t count, std::size_t width, const SketchOf& sketch_of, float* blocks) {
  for (std::size_t first = 0; first < count; first += kBlock, blocks += kBlock * width) {
    for (std::size_t lane = 0; lane < kBlock; ++lane) {
      const float* sketch = sketch_of(first + lane < count ? first + lane : first);
      for (std::size_t i = 0; i < width; ++i) blocks[i * kBlock + lane] = sketch[i];
    }
  }
}

// Several sums are in flight, so that the compiler may use vectors.
template <typename T>
T square_of(const T* values, std::size_t count) {
  std::array<T, 8> sums{};
  std::size_t i = 0;
  for (; i + sums.size() <= count; i += sums.size()) {
    for (std::size_t j = 0; j < sums.size(); ++j) sums[j] += values[i + j] * values[i + j];
  }
  T rest = 0;
  for (; i < count; ++i) rest += values[i] * values[i];
  return count < sums.size() ? rest : std::accumulate(sums.begin(), sums.end(), rest);
}

}  // namespace ballcover
