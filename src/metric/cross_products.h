#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "metric/ordered_kernels.h"
#include "runtime/buffer.h"

namespace ballcover {

// Writes each query's products with all the rows at `positions`, summed from the first column to
// the last. `load(point, values)` gives a point's values. If `squares` is not null, it gets the
// rows' products with themselves, and then the queries'.
template <typename Load>
void cross_products(const Rows& rows, std::span<const Point> queries,
                    std::span<const std::uint32_t> positions, const Load& load, double* products,
                    double* squares) {
  constexpr std::size_t kPanel = 32;
  const std::size_t d = rows.dimension();
  Buffer<double> values((queries.size() + kPanel) * d);
  Buffer<double> panel(d * kPanel);
  Buffer<double> sums(queries.size() * kPanel);
  std::array<std::uint32_t, kPanel> in_order{};
  for (std::uint32_t i = 0; i < kPanel; ++i) in_order[i] = i;
  const auto load_some = [&](std::size_t count, const auto& point_of, double* out, double* own) {
    for (std::size_t i = 0; i < count; ++i) load(point_of(i), std::span(out + i * d, d));
    if (squares == nullptr) return;
    std::array<double, kPanel> unused{};
    ordered_products(Rows::of(PointKind::kFloat64, out, count, d), {out, d},
                     std::span(in_order).first(count), own, unused.data());
  };

  for (std::size_t first = 0; first < queries.size(); first += kPanel) {
    load_some(
        std::min(kPanel, queries.size() - first), [&](std::size_t i) { return queries[first + i]; },
        &values[first * d], squares != nullptr ? squares + positions.size() + first : nullptr);
  }
  double* loaded = &values[queries.size() * d];
  for (std::size_t first = 0; first < positions.size(); first += kPanel) {
    const std::size_t count = std::min(kPanel, positions.size() - first);
    load_some(
        count, [&](std::size_t i) { return point_at(rows, positions[first + i]); }, loaded,
        squares != nullptr ? squares + first : nullptr);
    for (std::size_t column = 0; column < d; ++column) {
      for (std::size_t i = 0; i < count; ++i) panel[column * count + i] = loaded[i * d + column];
    }
    ordered_matrix_products(values.span().first(queries.size() * d), {panel.data(), d, count},
                            sums.data());
    for (std::size_t query = 0; query < queries.size(); ++query)
      std::copy_n(&sums[query * count], count, products + query * positions.size() + first);
  }
}

}  // namespace ballcover
