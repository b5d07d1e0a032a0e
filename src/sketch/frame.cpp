#include "sketch/frame.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace ballcover {
namespace {

constexpr int kLargestExponent = 1000;

// Fill values may be in many rows, and so far out that at their scale the others would underflow.
constexpr double kMostSpreadOverMedian = 0x1p20;

// No sum of kWidestOpenBox squares of differences overflows.
constexpr double kOpenClamp = 0x1p60;

double quantile(std::vector<double>& values, double share) {
  const auto rank = static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), values.begin() + rank, values.end());
  return values.begin()[rank];
}

}  // namespace

double scale_for(double length) {
  return std::ldexp(1.0, -std::clamp(std::ilogb(length), -kLargestExponent, kLargestExponent));
}

Frame fit_frame(const Rows& sample) {
  Frame frame{.centre = std::vector<double>(sample.dimension())};
  if (sample.size() == 0) return frame;

  std::vector<double> values(sample.size());
  std::vector<double> spreads(sample.size());
  double largest = 0;
  for (std::size_t column = 0; column < sample.dimension(); ++column) {
    for (std::size_t i = 0; i < sample.size(); ++i) values[i] = sample.value(i, column);
    const double median = frame.centre[column] = quantile(values, 0.5);
    largest = std::max(largest, std::abs(median));
    for (std::size_t i = 0; i < sample.size(); ++i) {
      spreads[i] = std::max(spreads[i], std::abs(sample.value(i, column) - median));
    }
  }
  std::erase(spreads, 0.0);
  const double spread = spreads.empty() ? largest
                                        : std::min(quantile(spreads, 0.9),
                                                   kMostSpreadOverMedian * quantile(spreads, 0.25));
  if (spread > 0) frame.scale = scale_for(spread);
  return frame;
}

float Frame::open_place(std::size_t index, Point point) const {
  const double place = scaled_offset(point[closed[index].column()], closed[index].centre(), scale);
  return static_cast<float>(std::clamp(place, -kOpenClamp, kOpenClamp));
}

double Frame::room(Point point) const {
  double least = std::numeric_limits<double>::infinity();
  for (const ClosedColumn& each : closed) least = std::min(least, each.room(point[each.column()]));
  return least;
}

Frame Frame::centred_only_where_needed(bool is_float64) const {
  if (!closed.empty()) return *this;  // Its sketches round anyway.

  // float32 values are sketched exactly wherever they lie, so only the clamp is a reason to move.
  const double far = is_float64 ? 4 : 0x1p30;
  Frame frame = *this;
  for (double& value : frame.centre) {
    if (std::abs(value) * scale < far) value = 0;
  }
  return frame;
}

}  // namespace ballcover
