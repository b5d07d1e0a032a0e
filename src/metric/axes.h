#pragma once

#include <cstddef>

#include "runtime/buffer.h"

namespace ballcover {

// A float64 matrix whose columns are directions, stored for the projection kernel: in strips of
// kStrip columns, each strip row by row, the last one padded with zeros.
class Axes {
 public:
  static constexpr std::size_t kStrip = 16;

  Axes() = default;

  // `entry(row, column)` gives the values.
  template <typename Entry>
  Axes(std::size_t dimension, std::size_t count, const Entry& entry)
      : dimension_(dimension), count_(count), values_(dimension * stride()) {
    for (std::size_t axis = 0; axis < stride(); ++axis) {
      for (std::size_t row = 0; row < dimension; ++row) {
        values_[offset(row, axis)] = axis < count ? entry(row, axis) : 0.0;
      }
    }
  }

  [[nodiscard]] Axes leading(std::size_t count) const {
    return {dimension_, count, [this](std::size_t row, std::size_t axis) { return at(row, axis); }};
  }

  [[nodiscard]] std::size_t dimension() const { return dimension_; }
  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] std::size_t stride() const { return round_up(count_, kStrip); }
  [[nodiscard]] std::size_t bytes() const { return values_.bytes(); }
  [[nodiscard]] const double& at(std::size_t row, std::size_t axis) const {
    return values_[offset(row, axis)];
  }

 private:
  [[nodiscard]] std::size_t offset(std::size_t row, std::size_t axis) const {
    return (axis / kStrip * dimension_ + row) * kStrip + axis % kStrip;
  }

  std::size_t dimension_ = 0;
  std::size_t count_ = 0;
  Buffer<double> values_;
};

}  // namespace ballcover
