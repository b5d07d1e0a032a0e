#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <random>
#include <vector>

namespace ballcover {

using Random = std::mt19937_64;

// min(count, population) distinct numbers below `population`, in random order. One is drawn from
// each of equal strides, which spreads the sample over sorted data too.
inline std::vector<std::uint32_t> sample(std::size_t population, std::size_t count,
                                         Random& random) {
  count = std::min(count, population);
  std::vector<std::uint32_t> drawn(count);
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t begin = i * population / count;
    const std::size_t end = (i + 1) * population / count;
    drawn[i] = static_cast<std::uint32_t>(begin + random() % (end - begin));
    std::swap(drawn[i], drawn[random() % (i + 1)]);
  }
  return drawn;
}

}  // namespace ballcover
