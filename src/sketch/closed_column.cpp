#include "sketch/closed_column.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "metric/margins.h"

namespace ballcover {
namespace {

constexpr double kLongestGap = 2 * ClosedColumn::kMargin + ClosedColumn::kClosedGap;

double clamped(double place) { return std::clamp(place, -kClamp, kClamp); }

}  // namespace

// Places are summed outward from the centre, so every rounding is relative to the place itself.
ClosedColumn::ClosedColumn(std::size_t column, std::vector<double> edges, double centre,
                           double scale)
    : column_(column),
      edges_(std::move(edges)),
      places_(edges_.size()),
      centre_(centre),
      scale_(scale),
      middle_(piece_of(centre)) {
  if (middle_ % 2 == 1) centre_ = edges_[--middle_];
  const auto step = [&](std::size_t piece, double from, double to) {
    const double length = scaled_offset(to, from, scale_);
    return piece % 2 == 0 ? length : std::clamp(length, -kLongestGap, kLongestGap);
  };
  for (std::size_t i = middle_; i < edges_.size(); ++i) {
    places_[i] = clamped(i == middle_ ? step(i, centre_, edges_[i])
                                      : places_[i - 1] + step(i, edges_[i - 1], edges_[i]));
  }
  for (std::size_t i = middle_; i > 0; --i) {
    places_[i - 1] = clamped(i == middle_ ? step(i, centre_, edges_[i - 1])
                                          : places_[i] + step(i, edges_[i], edges_[i - 1]));
  }
}

// A binary search with no branch to mispredict.
std::size_t ClosedColumn::piece_of(double value) const {
  std::size_t first = 0;
  for (std::size_t size = edges_.size(); size > 1; size -= size / 2)
    first += size / 2 * static_cast<std::size_t>(edges_[first + size / 2 - 1] <= value);
  return first + static_cast<std::size_t>(edges_[first] <= value);
}

double ClosedColumn::place(double value) const {
  const std::size_t piece = piece_of(value);
  if (piece == middle_) return clamped(scaled_offset(value, centre_, scale_));
  const std::size_t inner = piece > middle_ ? piece - 1 : piece;
  const double offset = scaled_offset(value, edges_[inner], scale_);
  if (piece % 2 == 0) return clamped(places_[inner] + offset);

  const std::size_t outer = piece > middle_ ? piece : piece - 1;
  const double length = std::abs(scaled_offset(edges_[outer], edges_[inner], scale_));
  double kept = std::abs(offset);
  if (length > kLongestGap) {
    const double slope = kClosedGap / std::min(length - 2 * kMargin, 0x1p900);
    const double left = std::abs(scaled_offset(edges_[outer], value, scale_));
    kept = std::min(kept, kMargin) + std::clamp((kept - kMargin) * slope, 0.0, kClosedGap) +
           std::max(kMargin - left, 0.0);
  }
  return clamped(places_[inner] + std::copysign(kept, offset));
}

double ClosedColumn::room(double value) const {
  const std::size_t piece = piece_of(value);
  double nearest = std::numeric_limits<double>::infinity();
  if (piece > 0) nearest = scaled_offset(value, edges_[piece - 1], scale_);
  if (piece < edges_.size())
    nearest = std::min(nearest, scaled_offset(edges_[piece], value, scale_));
  return piece % 2 == 0 ? kMargin + nearest : std::max(kMargin - nearest, 0.0);
}

}  // namespace ballcover
