#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>

namespace ballcover {

template <typename A, typename B>
concept BothBytes = sizeof(A) == 1 && std::is_same_v<A, B>;

// The squared distance between rows of bytes. It is under 2^36, so a float64 sum in any order has
// the same value. It is inlined so that each caller vectorises it for its own SIMD target.
template <typename Byte>
[[gnu::always_inline]] inline double whole_square(const Byte* a, const Byte* b, std::size_t size) {
  constexpr std::size_t kPairsIn31Bits = std::size_t{1} << 14;
  // Taking bytes in pairs widens them with no shuffle. A signed byte is first raised by 128.
  const auto pair_at = [](const Byte* values, std::size_t pair) {
    std::uint16_t bits = 0;
    std::memcpy(&bits, values + 2 * pair, sizeof bits);
    return static_cast<std::uint16_t>(std::is_signed_v<Byte> ? bits ^ 0x8080 : bits);
  };
  const std::int64_t last = size % 2 == 0 ? 0 : a[size - 1] - b[size - 1];
  std::int64_t total = last * last;
  for (std::size_t first = 0; first < size / 2; first += kPairsIn31Bits) {
    std::int32_t lows = 0;
    std::int32_t highs = 0;
    for (std::size_t i = first; i < std::min(size / 2, first + kPairsIn31Bits); ++i) {
      const auto low = static_cast<std::int16_t>((pair_at(a, i) & 0xFF) - (pair_at(b, i) & 0xFF));
      const auto high = static_cast<std::int16_t>((pair_at(a, i) >> 8) - (pair_at(b, i) >> 8));
      lows += low * low;
      highs += high * high;
    }
    total += lows + highs;
  }
  return static_cast<double>(total);
}

}  // namespace ballcover
