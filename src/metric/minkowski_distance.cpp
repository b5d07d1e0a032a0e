#include "metric/minkowski_distance.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>

#include "metric/ordered_kernels.h"
#include "metric/vectors.h"

namespace ballcover {
namespace {

constexpr double kLargest = std::numeric_limits<double>::max();

// The short way round. Only the difference rounds.
inline double wrapped_gap(double a, double b, double period) {
  if (std::abs(a) >= period) a = std::fmod(a, period);
  if (std::abs(b) >= period) b = std::fmod(b, period);
  double gap = std::abs(a - b);
  if (gap > period) gap -= period;
  return std::min(gap, period - gap);
}

template <typename Gap>
double relative_to_largest(const MinkowskiDistance& metric, const Gap& gap) {
  const std::size_t d = metric.factors.size();
  const auto length = [&](std::size_t i) {
    return metric.factors[i] > 0 ? metric.factors[i] * gap(i) : 0;
  };
  double largest = 0;
  bool differ = false;
  for (std::size_t i = 0; i < d; ++i) {
    largest = std::max(largest, length(i));
    differ |= metric.factors[i] > 0 && gap(i) > 0;
  }
  double distance = largest;
  if (largest > 0 && largest <= kLargest && metric.p <= kLargest) {
    double sum = 0;
    for (std::size_t i = 0; i < d; ++i) {
      const double ratio = length(i) / largest;
      sum += metric.p == 2 ? ratio * ratio : std::pow(ratio, metric.p);
    }
    distance *= metric.p == 2 ? std::sqrt(sum) : std::pow(sum, 1 / metric.p);
  }
  if (metric.squared) distance *= distance;
  if (differ && distance < (metric.squared ? std::numeric_limits<double>::min()
                                           : std::numeric_limits<double>::denorm_min())) {
    refuse_vanished_distance();
  }
  return distance;
}

// Each sum is one chain of dependent additions, so several rows go side by side.
constexpr std::size_t kSideBySide = 4;
using Sums = std::array<double, kSideBySide>;

// `gap(row, column)` is a difference's size.
template <typename Gap>
Sums sums_of(const MinkowskiDistance& metric, std::size_t rows, const Gap& gap) {
  Sums sums{};
  constexpr std::integral_constant<std::size_t, kSideBySide> kAll;
  const auto add = [&](auto count, const auto& term) {
    for (std::size_t i = 0; i < metric.weights.size(); ++i) {
      for (std::size_t row = 0; row < count; ++row)
        sums[row] = term(sums[row], metric.weights[i], gap(row, i));
    }
  };
  if (metric.p > kLargest) {
    add(kAll, [](double sum, double w, double x) { return std::max(sum, w > 0 ? x : 0); });
  } else if (metric.p == 1) {
    add(kAll, [](double sum, double w, double x) { return sum + w * x; });
  } else if (metric.divides) {
    add(kAll, [](double sum, double w, double x) { return sum + x * x / w; });
  } else if (metric.p == 2) {
    add(kAll, [](double sum, double w, double x) { return sum + w * (x * x); });
  } else {
    add(rows, [&](double sum, double w, double x) { return sum + w * std::pow(x, metric.p); });
  }
  return sums;
}

template <typename Gap>
double distance_from(const MinkowskiDistance& metric, double sum, const Gap& gap) {
  if (metric.p > kLargest) return sum;
  if (metric.p == 1) return sum > 0 ? sum : relative_to_largest(metric, gap);
  if (!(sum >= 0x1p-600 && sum <= kLargest)) return relative_to_largest(metric, gap);
  if (metric.p != 2) return std::pow(sum, 1 / metric.p);
  return metric.squared ? sum : std::sqrt(sum);
}

// Wide rows take their sums in vectors, unless they need a power or a period.
std::optional<Weighted> terms_in_vectors(const MinkowskiDistance& metric) {
  constexpr std::size_t kNarrowest = 16;
  if (metric.weights.size() < kNarrowest || !metric.periods.empty()) return std::nullopt;
  if (metric.p > kLargest) return Weighted::kLargest;
  if (metric.p == 1) return Weighted::kSize;
  if (metric.divides) return Weighted::kDividedSquare;
  return metric.p == 2 ? std::optional(Weighted::kSquare) : std::nullopt;
}

template <bool kIsPeriodic, typename Row>
void measure_rows(const MinkowskiDistance& metric, const Rows& rows, const double* query,
                  std::span<const std::uint32_t> positions, double* distances) {
  const std::optional<Weighted> terms = terms_in_vectors(metric);
  if (terms)
    ordered_weighted_sums(*terms, rows, query, metric.weights.data(), positions, distances);
  for (std::size_t first = 0; first < positions.size(); first += kSideBySide) {
    const std::size_t count = std::min(kSideBySide, positions.size() - first);
    std::array<const Row*, kSideBySide> own{};
    for (std::size_t row = 0; row < kSideBySide; ++row)
      own[row] = rows.row<Row>(positions[first + std::min(row, count - 1)]);
    const auto gap = [&](std::size_t row, std::size_t i) {
      const double value = own[row][i];
      if (kIsPeriodic && metric.periods[i] > 0)
        return wrapped_gap(value, query[i], metric.periods[i]);
      return std::abs(value - query[i]);
    };
    if (!terms) std::copy_n(sums_of(metric, count, gap).begin(), count, distances);
    for (std::size_t row = 0; row < count; ++row, ++distances)
      *distances = distance_from(metric, *distances, [&](std::size_t i) { return gap(row, i); });
  }
}

}  // namespace

void MinkowskiDistance::operator()(const Rows& rows, Point query,
                                   std::span<const std::uint32_t> positions,
                                   double* distances) const {
  const Widened widened =
      with_values(query, [&](const auto* values) { return Widened(values, weights.size()); });
  with_type(rows.kind(), nullptr, [&]<typename Row>(const Row*) {
    (periods.empty() ? measure_rows<false, Row>
                     : measure_rows<true, Row>)(*this, rows, widened.data(), positions, distances);
  });
}

}  // namespace ballcover
