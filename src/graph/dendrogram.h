// Single linkage: the order in which a spanning tree's edges join its points into groups.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "ballcover/results.h"
#include "runtime/job.h"

namespace ballcover {

// A binary tree over n points. Its nodes below n are the points, and node n + i is the group that
// edge i makes. So every node comes after its children, and the last is the root.
class Dendrogram {
 public:
  struct Merge {
    std::size_t left;  // The side of the edge from which the spanning tree leads to point 0.
    std::size_t right;
    std::uint32_t left_size;
    std::uint32_t right_size;
    double distance;
  };

  // The edges must span the points 0 to n - 1, and be sorted by distance, from 0 up. Those of one
  // distance are taken in the order given.
  Dendrogram(const Pairs& tree, Job& job);

  [[nodiscard]] std::size_t points() const { return merges_.size() + 1; }
  [[nodiscard]] std::size_t root() const { return 2 * merges_.size(); }
  [[nodiscard]] bool is_point(std::size_t node) const { return node < points(); }
  [[nodiscard]] const Merge& merge(std::size_t node) const { return merges_[node - points()]; }

 private:
  std::vector<Merge> merges_;
};

// A checkpoint for a loop whose steps are too short to read the clock at each.
inline void sparse_checkpoint(Job& job, std::size_t step) {
  constexpr std::size_t kStepsApart = 4096;
  if (step % kStepsApart == 0) job.checkpoint();
}

}  // namespace ballcover
