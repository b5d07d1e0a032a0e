// What lets a search settle a mass of ties by id. "Ties" in docs/internals/exactness.md explains
// how.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

#include "runtime/job.h"
#include "runtime/lazy.h"
#include "scan/point_set.h"

namespace ballcover {

// The step of a lattice that holds a set of values. Distances between points on it are whole steps
// apart, and are summed alike wherever they are equal.
class Grain {
 public:
  void take(Point point, std::size_t columns);
  void take(const Grain& other);

  // 0 if there is no such lattice, or none that is coarse enough to be of use.
  [[nodiscard]] double step() const { return is_two_valued_ ? std::abs(only_) : power_; }
  [[nodiscard]] bool is_hopeless() const { return !is_two_valued_ && power_ == 0; }

 private:
  void take(double value);

  double power_ = std::numeric_limits<double>::infinity();  // Of two, that divides every value.
  double only_ = 0;
  bool is_two_valued_ = true;  // Whether every value is 0 or `only_`.
};

// Of a run of a part's rows. Each part is made when a search first needs it.
class TieAids {
 public:
  // No search tries more rows than this in order of id.
  static constexpr std::size_t kMostTried = std::size_t{1} << 16;

  explicit TieAids(std::size_t first = 0, std::size_t end = std::numeric_limits<std::size_t>::max())
      : first_(first), end_(end) {}

  [[nodiscard]] std::size_t first() const { return first_; }
  [[nodiscard]] std::size_t size(const PointSet& points) const {
    return std::min(end_, points.rows.size()) - first_;
  }

  [[nodiscard]] bool is_ordered() const { return by_id_.is_made(); }

  // The rows with the lowest ids, in that order, whether their points are selected or not.
  [[nodiscard]] std::span<const Member> by_id(const PointSet& points) const;

  [[nodiscard]] const Grain& grain(const PointSet& points, Job& job) const;

  // As the function of this name, from a bit for each value. It is far quicker for a whole block.
  [[nodiscard]] std::uint32_t lanes_touching(const PointSet& points, std::size_t first,
                                             std::span<const std::uint32_t> columns,
                                             Job& job) const;

 private:
  std::size_t first_;
  std::size_t end_;
  Lazy<std::vector<Member>> by_id_;
  Lazy<Grain> grain_;
  Lazy<BitSet> non_zeros_;  // Column by column.
};

// Writes the columns in which a query is not 0, and returns them. If they are more than `room`
// holds, it returns none.
std::span<const std::uint32_t> support_of(Point query, std::size_t columns,
                                          std::span<std::uint32_t> room);

// The lanes, of rows from `first` on, whose row is not 0 in all of these columns.
std::uint32_t lanes_touching(const Rows& rows, std::size_t first, std::uint32_t lanes,
                             std::span<const std::uint32_t> columns);

}  // namespace ballcover
