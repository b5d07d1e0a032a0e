#pragma once

#include <cstddef>
#include <span>
#include <stdexcept>
#include <string>

namespace ballcover {

/// The most points and the most columns that an index or a brute-force search takes.
inline constexpr std::size_t kMaxPoints = 4'000'000'000;
inline constexpr std::size_t kMaxDimension = std::size_t{1} << 20;

/// Borrowed float32 or float64 values in row-major order, one point a row.
class MatrixView {
 public:
  MatrixView() = default;
  MatrixView(std::span<const float> values, std::size_t columns)
      : MatrixView(values.data(), values.size(), columns, false) {}
  MatrixView(std::span<const double> values, std::size_t columns)
      : MatrixView(values.data(), values.size(), columns, true) {}

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] bool is_float64() const { return is_float64_; }
  [[nodiscard]] std::size_t row_bytes() const {
    return columns_ * (is_float64_ ? sizeof(double) : sizeof(float));
  }

  /// The first value of a row: a double where `is_float64()`, otherwise a float.
  [[nodiscard]] const void* row(std::size_t index) const {
    return static_cast<const std::byte*>(data_) + index * row_bytes();
  }

  /// `count` rows from `first` on.
  [[nodiscard]] MatrixView slice(std::size_t first, std::size_t count) const {
    if (first > rows_ || count > rows_ - first) {
      throw std::out_of_range("the slice ends past row " + std::to_string(rows_));
    }
    MatrixView part = *this;
    part.data_ = row(first);
    part.rows_ = count;
    return part;
  }

 private:
  MatrixView(const void* data, std::size_t size, std::size_t columns, bool is_float64)
      : data_(data), columns_(columns), is_float64_(is_float64) {
    if (columns == 0) throw std::invalid_argument("a point needs at least one column");
    if (size % columns != 0) {
      throw std::invalid_argument(std::to_string(size) + " values do not make whole rows of " +
                                  std::to_string(columns) + " columns");
    }
    rows_ = size / columns;
  }

  const void* data_ = nullptr;
  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
  bool is_float64_ = false;
};

}  // namespace ballcover
