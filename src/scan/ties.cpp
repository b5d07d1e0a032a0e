#include "scan/ties.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace ballcover {
namespace {

// The largest power of two that divides a value that is not 0.
double power_in(double value) {
  constexpr int kDigits = std::numeric_limits<double>::digits;
  int exponent = 0;
  const auto digits = static_cast<std::uint64_t>(std::abs(std::frexp(value, &exponent)) * 0x1p53);
  return std::ldexp(1.0, exponent - kDigits + std::countr_zero(digits));
}

// Far quicker than to divide and round, and the usual case on a lattice.
bool is_small_whole(double value) {
  return std::abs(value) < 0x1p31 && static_cast<std::int32_t>(value) == value;
}

}  // namespace

void Grain::take(double value) {
  if (value == 0 || value == only_) return;
  is_two_valued_ &= only_ == 0;
  only_ = value;

  // Dividing by a power of two is exact, and past 2^53 every double is whole.
  if (const double steps = value / power_; steps != 0 && steps == std::trunc(steps)) return;
  const double power = power_in(value);
  const bool is_measured = power < 1 && power < 0x1p-12 * std::abs(value);
  power_ = is_measured ? 0 : std::min(power_, power);
}

void Grain::take(Point point, std::size_t columns) {
  with_values(point, [&](const auto* values) {
    for (std::size_t i = 0; i < columns; ++i) {
      const double value = values[i];
      if (!is_two_valued_ && power_ <= 1 && is_small_whole(value)) continue;
      if (value != 0) take(value);
    }
  });
}

void Grain::take(const Grain& other) {
  take(other.only_);
  is_two_valued_ &= other.is_two_valued_;
  power_ = std::min(power_, other.power_);
}

std::span<const Member> TieAids::by_id(const PointSet& points) const {
  return by_id_.get([&] {
    std::vector<Member> rows(size(points));
    for (std::size_t i = 0; i < rows.size(); ++i)
      rows[i] = {points.first_id(first_ + i), static_cast<std::uint32_t>(first_ + i)};
    const auto end = rows.begin() + static_cast<std::ptrdiff_t>(std::min(rows.size(), kMostTried));
    if (!std::ranges::is_sorted(rows, {}, &Member::id)) {  // In brute force they usually are.
      std::ranges::nth_element(rows, end, {}, &Member::id);
      std::ranges::sort(rows.begin(), end, {}, &Member::id);
    }
    return std::vector<Member>(rows.begin(), end);
  });
}

const Grain& TieAids::grain(const PointSet& points, Job& job) const {
  return grain_.get([&] {
    Grain grain;
    for (std::size_t i = 0; i < size(points) && !grain.is_hopeless(); ++i) {
      if (i % 256 == 0) job.checkpoint();
      grain.take(point_at(points.rows, first_ + i), points.rows.dimension());
    }
    return grain;
  });
}

std::uint32_t TieAids::lanes_touching(const PointSet& points, std::size_t first,
                                      std::span<const std::uint32_t> columns, Job& job) const {
  const std::size_t rows = size(points);
  const BitSet& non_zeros = non_zeros_.get([&] {
    const std::size_t d = points.rows.dimension();
    BitSet bits(rows * d);
    for (std::size_t row = 0; row < rows; ++row) {
      if (row % 256 == 0) job.checkpoint();
      with_values(point_at(points.rows, first_ + row), [&](const auto* values) {
        for (std::size_t column = 0; column < d; ++column) {
          if (static_cast<double>(values[column]) != 0) bits.insert(column * rows + row);
        }
      });
    }
    return bits;
  });
  std::uint32_t touching = 0;
  for (const std::uint32_t column : columns)
    touching |= non_zeros.window(column * rows + first - first_);
  return touching;
}

std::span<const std::uint32_t> support_of(Point query, std::size_t columns,
                                          std::span<std::uint32_t> room) {
  return with_values(query, [&](const auto* values) {
    std::size_t size = 0;
    for (std::uint32_t column = 0; column < columns; ++column) {
      if (static_cast<double>(values[column]) == 0) continue;
      if (size == room.size()) return std::span<const std::uint32_t>();
      room[size++] = column;
    }
    return std::span<const std::uint32_t>(room.first(size));
  });
}

std::uint32_t lanes_touching(const Rows& rows, std::size_t first, std::uint32_t lanes,
                             std::span<const std::uint32_t> columns) {
  return with_type(rows.kind(), nullptr, [&]<typename T>(const T*) {
    std::uint32_t touching = 0;
    for (; lanes != 0; lanes &= lanes - 1) {
      const int lane = std::countr_zero(lanes);
      const T* row = rows.row<T>(first + static_cast<std::size_t>(lane));
      bool touches = false;
      for (const std::uint32_t column : columns) touches |= static_cast<double>(row[column]) != 0;
      touching |= static_cast<std::uint32_t>(touches) << lane;
    }
    return touching;
  });
}

}  // namespace ballcover
