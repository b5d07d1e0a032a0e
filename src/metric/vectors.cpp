#include "metric/vectors.h"

#include <algorithm>
#include <cmath>

#include "metric/row_kernels.h"
#include "runtime/buffer.h"
#include "runtime/refuse.h"

namespace ballcover {
namespace {

// Calls `action` with each row, less the mean. Taking the first row off beforehand makes a constant
// column exactly 0.
template <typename Action>
void each_centred_row(const Rows& points, Job& job, const Action& action) {
  if (points.size() < 2) refuse("a variance needs 2 or more points; pass V");
  const std::size_t d = points.dimension();
  std::vector<double> origin(d);
  std::vector<double> means(d);
  std::vector<double> row(d);
  widen(point_at(points, 0), origin);
  for (const bool has_means : {false, true}) {
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (i % 256 == 0) job.checkpoint();
      widen(point_at(points, i), row);
      if (has_means) {
        for (std::size_t j = 0; j < d; ++j) row[j] = row[j] - origin[j] - means[j];
        action(row);
      } else {
        for (std::size_t j = 0; j < d; ++j) means[j] += row[j] - origin[j];
      }
    }
    for (double& mean : means) mean /= static_cast<double>(points.size());
  }
}

}  // namespace

double check_magnitudes(const Rows& rows, std::string_view what) {
  std::vector<double> row(rows.dimension());
  double largest = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    largest = std::max(largest, widen(point_at(rows, i), row));
    for (std::size_t column = 0; largest > kLargestFactor; ++column) {
      if (std::abs(row[column]) <= kLargestFactor) continue;
      refuse(what, " hold ", row[column], " at row ", i, ", column ", column,
             ", but this metric takes nothing beyond ", kLargestFactor, "; scale the data down");
    }
  }
  return largest;
}

void refuse_vanished_distance() {
  if (Job::current() != nullptr && Job::current()->is_trial()) return;
  throw std::range_error(
      "the distance between two points that differ is too small for float64; scale the data up");
}

void check_size(std::string_view option, std::span<const double> values, std::size_t count) {
  if (values.size() != count)
    refuse(option, " has ", values.size(), " values, but these points need ", count);
}

std::size_t saved_count(double value, std::size_t end) {
  if (!(value >= 0 && value < static_cast<double>(end))) refuse("the saved metric holds ", value);
  return static_cast<std::size_t>(value);
}

int scale_to_unit(std::span<double> values, double largest) {
  const int exponent = largest > 0 ? -std::ilogb(largest) : 0;
  const double first =
      times_power_of_two(1.0, exponent / 2);  // The whole factor may not be a double.
  const double second = times_power_of_two(1.0, exponent - exponent / 2);
  for (double& value : values) value = value * first * second;
  return exponent;
}

std::vector<double> variances_of(const Rows& points, Job& job) {
  std::vector<double> sums(points.dimension());
  each_centred_row(points, job, [&](const std::vector<double>& row) {
    for (std::size_t j = 0; j < row.size(); ++j) sums[j] += row[j] * row[j];
  });
  for (double& sum : sums) sum /= static_cast<double>(points.size() - 1);
  return sums;
}

std::vector<double> covariances_of(const Rows& points, Job& job) {
  const std::size_t d = points.dimension();
  std::vector<double> sums(d * d);
  each_centred_row(points, job, [&](const std::vector<double>& row) {
    for (std::size_t i = 0; i < d; ++i) {
      const double value = row[i];
      for (std::size_t j = 0; j <= i; ++j) sums[i * d + j] += value * row[j];
    }
  });
  for (std::size_t i = 0; i < d; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      sums[j * d + i] = sums[i * d + j] /= static_cast<double>(points.size() - 1);
    }
  }
  return sums;
}

}  // namespace ballcover
