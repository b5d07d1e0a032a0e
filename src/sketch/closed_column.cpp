#include "sketch/closed_column.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "metric/margins.h"

namespace ballcover {
namespace {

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
    return piece % 2 == 0 ? length : std::clamp(length, -kClosedGap, kClosedGap);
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
  if (piece % 2 == 0) return clamped(places_[inner] + scaled_offset(value, edges_[inner], scale_));

  // Halves, because a gap may be longer than the largest double.
  const std::size_t outer = piece > middle_ ? piece : piece - 1;
  const double length = edges_[outer] / 2 - edges_[inner] / 2;
  const double share = length != 0 ? (value / 2 - edges_[inner] / 2) / length : 0;
  return places_[inner] + share * (places_[outer] - places_[inner]);
}

double ClosedColumn::room(double value) const {
  const std::size_t piece = piece_of(value);
  if (piece % 2 == 1) return 0;
  double room = std::numeric_limits<double>::infinity();
  if (piece > 0) room = scaled_offset(value, edges_[piece - 1], scale_);
  if (piece < edges_.size()) room = std::min(room, scaled_offset(edges_[piece], value, scale_));
  return room;
}

}  // namespace ballcover
