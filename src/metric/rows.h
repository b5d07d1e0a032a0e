#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>
#include <typeinfo>
#include <vector>

#include "ballcover/points_view.h"
#include "metric/half.h"
#include "runtime/sample.h"

namespace ballcover {

inline bool is_vector(PointKind kind) {
  return kind != PointKind::kBits && kind != PointKind::kStrings && kind != PointKind::kObjects;
}

template <typename A, typename B>
concept BothBytes = sizeof(A) == 1 && std::is_same_v<A, B>;

// Calls `action` with `values` as a pointer to the type that vectors of this kind hold.
template <typename Action>
auto with_type(PointKind kind, const void* values, const Action& action) {
  if (kind == PointKind::kFloat32) return action(static_cast<const float*>(values));
  if (kind == PointKind::kFloat64) return action(static_cast<const double*>(values));
  if (kind == PointKind::kUint8) return action(static_cast<const std::uint8_t*>(values));
  if (kind == PointKind::kInt8) return action(static_cast<const std::int8_t*>(values));
  if (kind == PointKind::kFloat16) return action(static_cast<const Float16*>(values));
  return action(static_cast<const BFloat16*>(values));
}

inline std::size_t value_bytes(PointKind kind) {
  return with_type(kind, nullptr, [](const auto* values) { return sizeof *values; });
}

// The paper's X[L]: the rows of a view, or those that a list picks from it. It owns neither.
class Rows {
 public:
  Rows() = default;
  explicit Rows(const PointsView& source) : source_(source), size_(source.rows()) {}
  Rows(const PointsView& source, std::span<const std::uint32_t> picked)
      : source_(source), picked_(picked.data()), size_(picked.size()) {}

  // Vectors of any kind, end to end.
  static Rows of(PointKind kind, const void* values, std::size_t rows, std::size_t columns) {
    const std::size_t row_bytes = columns * value_bytes(kind);
    return Rows(PointsView(kind, {static_cast<const std::byte*>(values), rows * row_bytes}, columns,
                           row_bytes));
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t dimension() const { return source_.columns(); }
  [[nodiscard]] PointKind kind() const { return source_.kind(); }
  [[nodiscard]] const PointsView& source() const { return source_; }

  // For strings, about their average.
  [[nodiscard]] std::size_t row_bytes() const { return source_.row_bytes_; }

  // Null unless the rows are objects.
  [[nodiscard]] const std::type_info* object_type() const {
    return source_.object_type_ != nullptr ? &source_.object_type_->type : nullptr;
  }

  // The row of the source that stands at `position` here.
  [[nodiscard]] std::uint32_t row_number(std::size_t position) const {
    return picked_ != nullptr ? picked_[position] : static_cast<std::uint32_t>(position);
  }

  [[nodiscard]] std::span<const std::byte> bytes(std::size_t position) const {
    return source_.row(row_number(position));
  }

  // These two are for vectors.
  template <typename T>
  [[nodiscard]] const T* row(std::size_t position) const {
    return reinterpret_cast<const T*>(source_.data_) + row_number(position) * dimension();
  }
  [[nodiscard]] double value(std::size_t position, std::size_t column) const {
    return with_type(kind(), bytes(position).data(),
                     [&](const auto* row) -> double { return row[column]; });
  }

  [[nodiscard]] Rows slice(std::size_t first, std::size_t count) const {
    if (picked_ != nullptr) return {source_, {picked_ + first, count}};
    return Rows(source_.slice(first, count));
  }

 private:
  PointsView source_;
  const std::uint32_t* picked_ = nullptr;
  std::size_t size_ = 0;
};

// The row numbers of up to `count` rows, drawn at random.
inline std::vector<std::uint32_t> sample_rows(const Rows& rows, std::size_t count, Random& random) {
  std::vector<std::uint32_t> drawn = sample(rows.size(), count, random);
  for (std::uint32_t& position : drawn) position = rows.row_number(position);
  return drawn;
}

// One point, as the caller gave it.
struct Point {
  const void* values = nullptr;
  std::uint32_t bytes = 0;
  PointKind kind = PointKind::kFloat32;

  template <typename T>
  [[nodiscard]] const T* as() const {
    return static_cast<const T*>(values);
  }
  [[nodiscard]] double operator[](std::size_t column) const {
    return with_type(kind, values, [&](const auto* row) -> double { return row[column]; });
  }
};

inline Point point_at(const Rows& rows, std::size_t position) {
  const std::span<const std::byte> bytes = rows.bytes(position);
  return {bytes.data(), static_cast<std::uint32_t>(bytes.size()), rows.kind()};
}

// Calls `action` with a vector's values, in their own type.
template <typename Action>
auto with_values(Point point, const Action& action) {
  return with_type(point.kind, point.values, action);
}

template <typename Action>
auto with_values(Point first, Point second, const Action& action) {
  return with_values(first, [&](const auto* a) {
    return with_values(second, [&](const auto* b) { return action(a, b); });
  });
}

}  // namespace ballcover
