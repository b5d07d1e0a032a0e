#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "ballcover/matrix_view.h"

namespace ballcover {

// The paper's X[L]: the rows of a matrix, or those that a list picks from it. It owns neither.
class Rows {
 public:
  Rows() = default;
  explicit Rows(MatrixView matrix) : matrix_(matrix), size_(matrix.rows()) {}
  Rows(MatrixView matrix, std::span<const std::uint32_t> picked)
      : matrix_(matrix), picked_(picked.data()), size_(picked.size()) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t dimension() const { return matrix_.columns(); }
  [[nodiscard]] bool is_float64() const { return matrix_.is_float64(); }
  [[nodiscard]] MatrixView matrix() const { return matrix_; }

  // The row of the matrix that stands at `position` here.
  [[nodiscard]] std::uint32_t row_number(std::size_t position) const {
    return picked_ != nullptr ? picked_[position] : static_cast<std::uint32_t>(position);
  }

  template <typename T>
  [[nodiscard]] const T* row(std::size_t position) const {
    const std::size_t number = picked_ != nullptr ? picked_[position] : position;
    return static_cast<const T*>(matrix_.row(0)) + number * dimension();
  }

  [[nodiscard]] double value(std::size_t position, std::size_t column) const {
    return is_float64() ? row<double>(position)[column] : row<float>(position)[column];
  }

  [[nodiscard]] Rows slice(std::size_t first, std::size_t count) const {
    if (picked_ != nullptr) return {matrix_, {picked_ + first, count}};
    return Rows(matrix_.slice(first, count));
  }

 private:
  MatrixView matrix_;
  const std::uint32_t* picked_ = nullptr;
  std::size_t size_ = 0;
};

// One point, in the caller's own precision.
struct Point {
  const void* values = nullptr;
  bool is_float64 = false;

  template <typename T>
  [[nodiscard]] const T* as() const {
    return static_cast<const T*>(values);
  }
};

inline Point point_at(const Rows& rows, std::size_t position) {
  if (rows.is_float64()) return {rows.row<double>(position), true};
  return {rows.row<float>(position), false};
}

}  // namespace ballcover
