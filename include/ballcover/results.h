#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <vector>

namespace ballcover {

/// k neighbours for each query, row after row, each row sorted by (distance, id). A row that
/// `max_distance`, `allow` or groups cut short is padded with distance infinity and id -1.
struct Neighbours {
  std::size_t k = 0;
  std::vector<double> distances;
  std::vector<std::int64_t> ids;
};

/// The caller's own storage for `Neighbours`: queries x k values in each span.
struct NeighboursView {
  std::span<double> distances;
  std::span<std::int64_t> ids;
};

/// Query i's neighbours lie at [offsets[i], offsets[i + 1]), sorted by (distance, id).
struct RangeNeighbours {
  std::vector<std::int64_t> offsets;
  std::vector<double> distances;
  std::vector<std::int64_t> ids;
};

/// Pairs of points, each once, with `first` < `second`. `Index::pairs` sorts them by (first,
/// second).
struct Pairs {
  std::vector<std::int64_t> first;
  std::vector<std::int64_t> second;
  std::vector<double> distances;
};

/// What a search did. Unlike the answer, it may vary with the seed, batch and SIMD target.
struct Work {
  std::uint64_t distances = 0;       ///< Points and representatives compared by the fast filter.
  std::uint64_t full_distances = 0;  ///< Distances taken over all of a point's own values.
  std::uint64_t lists = 0;           ///< Ownership lists entered.

  Work& operator+=(const Work& other) {
    distances += other.distances;
    full_distances += other.full_distances;
    lists += other.lists;
    return *this;
  }
};

/// Thrown by a range search that finds more than its `max_results`.
class TooManyResultsError : public std::length_error {
 public:
  using std::length_error::length_error;
};

}  // namespace ballcover
