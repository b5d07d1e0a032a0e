// What is known of each row's shortest edges, while a spanning tree grows.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "graph/row_search.h"
#include "graph/spanning_tree.h"

namespace ballcover {

// Each row keeps its shortest edges from its latest search, and a bound on all the others. An edge
// is a Match whose distance is its length, times alpha. So a row's edges sort in the tree's order.
class Prospects {
 public:
  // Finds the core distances, and each row's first edges.
  Prospects(RowSearch& rows, const Reachability& reachability, Job& job);

  [[nodiscard]] double core(std::size_t row) const { return alpha_ * cores_[row]; }

  // Takes alpha out of an edge's length, and leaves a core distance unrounded.
  [[nodiscard]] double true_length(double length, std::size_t from, std::size_t to) const {
    const double longer = std::max(cores_[from], cores_[to]);
    return length == alpha_ * longer ? longer : std::max(length / alpha_, longer);
  }

  // The shortest kept edge to another group, or null. Groups may only ever merge.
  const Match* shortest(std::size_t row, std::span<const std::int32_t> groups) {
    Kept& kept = kept_[row];
    const Match* edges = &edges_[row * width_];
    while (kept.next < kept.end && groups[edges[kept.next].position] == groups[row]) ++kept.next;
    return kept.next < kept.end ? &edges[kept.next] : nullptr;
  }

  // No edge to another group comes before this, unless it is kept.
  [[nodiscard]] Match beyond(std::size_t row) const {
    return {kept_[row].length, kept_[row].id, 0};
  }

  // Replaces the edges of these rows by those to their k nearest in other groups, within the radii.
  void renew(std::span<const std::uint32_t> rows, std::size_t k, Radius radii);

 private:
  struct Kept {
    double length;  // These two are beyond().
    std::uint32_t id;
    std::uint16_t next;
    std::uint16_t end;
  };

  void lengthen(std::size_t row, std::span<Match> edges);

  RowSearch& rows_;
  double alpha_;
  std::size_t width_;
  std::vector<double> cores_;
  std::vector<Kept> kept_;
  Buffer<Match> edges_;
};

}  // namespace ballcover
