#pragma once

#include <cstddef>

#include "runtime/buffer.h"
#include "runtime/simd.h"

namespace ballcover {

// A matrix whose columns are directions, stored for the projection kernel: in strips of kStrip
// columns, each strip row by row, and padded with zeros to the width of the kernel's tile.
template <typename T>
class AxesOf {
 public:
  static constexpr std::size_t kStrip = 16;

  AxesOf() = default;

  // `entry(row, column)` gives the values.
  template <typename Entry>
  AxesOf(std::size_t dimension, std::size_t count, const Entry& entry)
      : dimension_(dimension), count_(count), values_(dimension * stride()) {
    T* out = values_.data();
    for (std::size_t first = 0; first < stride(); first += kStrip) {
      for (std::size_t row = 0; row < dimension; ++row) {
        for (std::size_t axis = first; axis < first + kStrip; ++axis)
          *out++ = axis < count ? static_cast<T>(entry(row, axis)) : T{0};
      }
    }
  }

  template <typename To = T>
  [[nodiscard]] AxesOf<To> leading(std::size_t count) const {
    return {dimension_, count, [this](std::size_t row, std::size_t axis) { return at(row, axis); }};
  }

  [[nodiscard]] std::size_t dimension() const { return dimension_; }
  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] std::size_t stride() const { return round_up(count_, 2 * kCacheLine / sizeof(T)); }
  [[nodiscard]] std::size_t bytes() const { return values_.bytes(); }
  [[nodiscard]] const T& at(std::size_t row, std::size_t axis) const {
    return values_[(axis / kStrip * dimension_ + row) * kStrip + axis % kStrip];
  }

 private:
  std::size_t dimension_ = 0;
  std::size_t count_ = 0;
  Buffer<T> values_;
};

using Axes = AxesOf<double>;
using RoughAxes = AxesOf<float>;

// A float32 projection adds this many products, and then adds those sums. Its rounding error so
// grows with kRoughRun + dimension / kRoughRun, and not with the dimension.
inline constexpr std::size_t kRoughRun = 64;

// Writes each of `count` rows' coordinates along the axes, `axes.stride()` values a row.
void project(const double* rows, std::size_t count, const Axes& axes, double* out,
             VectorWidth vectors = VectorWidth::kFull);
void project(const float* rows, std::size_t count, const RoughAxes& axes, float* out,
             VectorWidth vectors = VectorWidth::kFull);

}  // namespace ballcover
