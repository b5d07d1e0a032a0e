#include "metric/minkowski_distance.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "metric/vectors.h"

namespace ballcover {
namespace {

constexpr double kLargest = std::numeric_limits<double>::max();

// The short way round. Only the difference rounds.
double wrapped_gap(double a, double b, double period) {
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

template <typename Gap>
double combine(const MinkowskiDistance& metric, const Gap& gap) {
  const std::vector<double>& weights = metric.weights;
  const std::size_t d = weights.size();
  double sum = 0;
  if (metric.p > kLargest) {
    for (std::size_t i = 0; i < d; ++i) sum = std::max(sum, weights[i] > 0 ? gap(i) : 0);
    return sum;
  }
  if (metric.p == 1) {
    for (std::size_t i = 0; i < d; ++i) sum += weights[i] * gap(i);
    return sum > 0 ? sum : relative_to_largest(metric, gap);
  }
  if (metric.divides) {
    for (std::size_t i = 0; i < d; ++i) sum += gap(i) * gap(i) / weights[i];
  } else if (metric.p == 2) {
    for (std::size_t i = 0; i < d; ++i) sum += weights[i] * (gap(i) * gap(i));
  } else {
    for (std::size_t i = 0; i < d; ++i) sum += weights[i] * std::pow(gap(i), metric.p);
  }
  if (!(sum >= 0x1p-600 && sum <= kLargest)) return relative_to_largest(metric, gap);
  if (metric.p != 2) return std::pow(sum, 1 / metric.p);
  return metric.squared ? sum : std::sqrt(sum);
}

}  // namespace

double MinkowskiDistance::operator()(Point a, Point b) const {
  return with_values(a, b, [&](const auto* x, const auto* y) {
    if (!periods.empty()) {
      return combine(*this, [&](std::size_t i) {
        const double from = x[i];
        const double to = y[i];
        return periods[i] > 0 ? wrapped_gap(from, to, periods[i]) : std::abs(from - to);
      });
    }
    return combine(*this, [&](std::size_t i) {
      return std::abs(static_cast<double>(x[i]) - static_cast<double>(y[i]));
    });
  });
}

}  // namespace ballcover
