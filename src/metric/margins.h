// The rounding margins of the float32 filters. docs/internals/exactness.md derives each under the
// same name. Lengths are in sketch units, u is float32's unit roundoff, and w <= d <= 2^20, so that
// a chain of m <= d + 4 roundings is off by a factor of at most 1 + 1.07 m u.
#pragma once

#include <cstddef>

namespace ballcover {

inline constexpr float kRoundoff = 0x1p-24F;
inline constexpr double kDoubleRoundoff = 0x1p-53;

// Underflow costs a sum of d products less than 2^-105, so its root less than this.
inline constexpr float kUnderflow = 0x1p-50F;

// Centred, scaled coordinates are clamped here, so that no square or sum of squares overflows.
inline constexpr double kClamp = 0x1p48;

// A sketch within this of a sketch that is itself no longer than this was not clamped.
inline constexpr float kUnclamped = 0x1p44F;

// A Manhattan length is cut off here before it is squared. What is left is still a metric.
inline constexpr float kLongestLength = 0x1p62F;

enum class Norm { kEuclidean, kManhattan, kChebyshev };

class Margins {
 public:
  Margins() = default;

  // The plane bound is Euclidean, and in another norm a margin of the whole of both squares turns
  // it off.
  Margins(std::size_t dimension, std::size_t width, Norm norm = Norm::kEuclidean)
      : growth_(1 + static_cast<float>(dimension + dimension % 2 + 8) * kRoundoff),
        tile_(static_cast<float>(4 * width + 16) * kRoundoff),
        plane_(norm == Norm::kEuclidean ? static_cast<float>(8 * width + 32) * kRoundoff : 2) {}

  // A length computed by direct differences is within a factor 1 + (0.54 d + 3) u of the true
  // one, or 1 + (d + 1) u in the Manhattan norm, whose sums must run from one end to the other.
  // above() and below() cover that, in either direction, and their own two roundings.
  [[nodiscard]] float growth() const { return growth_; }
  [[nodiscard]] float above(float length) const { return length * growth_ + kUnderflow; }
  [[nodiscard]] float below(float length) const { return length * (2 - growth_) - kUnderflow; }

  // The most that a computed sum of squares can be when the true length is at most `length`.
  [[nodiscard]] float square_above(float length) const { return above(length) * above(length); }

  // With a and b centred on a representative, |a|^2 + |b|^2 - 2 a.b is off by less than
  // tile() (|a|^2 + |b|^2): 3.21 (w + 2) u from the three sums and 4.1 u from the centring.
  // The test of a head code has the same form, and takes the same margin.
  [[nodiscard]] float tile() const { return tile_; }

  // The plane bound's left side is off by less than plane() (d(q,r)^2 + d(q,h)^2): 1.07 (w + 2) u
  // from the squares, 5.8 (w + 2) u because ownership was decided in float32, 4 u from the test.
  [[nodiscard]] float plane() const { return plane_; }

 private:
  float growth_ = 1;
  float tile_ = 0;
  float plane_ = 0;
};

}  // namespace ballcover
