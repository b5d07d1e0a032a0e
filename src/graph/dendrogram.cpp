#include "graph/dendrogram.h"

#include <cstdint>
#include <limits>
#include <utility>

#include "runtime/refuse.h"

namespace ballcover {
namespace {

void check_tree_edges(const Pairs& tree, Job& job) {
  const std::size_t edges = tree.distances.size();
  if (tree.first.size() != edges || tree.second.size() != edges)
    refuse("the tree's three arrays differ in length");
  if (edges >= std::numeric_limits<std::uint32_t>::max())
    refuse("the tree has more points than an index can hold");
  double last = 0;
  for (std::size_t edge = 0; edge < edges; ++edge) {
    sparse_checkpoint(job, edge);
    for (const std::int64_t point : {tree.first[edge], tree.second[edge]}) {
      if (point < 0 || std::cmp_greater(point, edges))
        refuse("edge ", edge, " has the point ", point, ", but the tree's are 0 to ", edges);
    }
    if (!(tree.distances[edge] >= last)) {
      refuse("edge ", edge, " has the distance ", tree.distances[edge],
             ", but a tree's must be sorted, from 0 up");
    }
    last = tree.distances[edge];
  }
}

// Each point's next along the tree towards point 0. Leaves are plucked until only that is left. A
// point keeps the XOR of the points that it is linked to, which at a leaf is the only one.
std::vector<std::uint32_t> steps_to_first_point(const Pairs& tree, Job& job) {
  const std::size_t edges = tree.distances.size();
  std::vector<std::uint32_t> counts(edges + 1);
  std::vector<std::uint32_t> linked(edges + 1);
  for (std::size_t edge = 0; edge < edges; ++edge) {
    sparse_checkpoint(job, edge);
    const auto first = static_cast<std::uint32_t>(tree.first[edge]);
    const auto second = static_cast<std::uint32_t>(tree.second[edge]);
    ++counts[first];
    ++counts[second];
    linked[first] ^= second;
    linked[second] ^= first;
  }
  std::size_t plucked = 0;
  for (std::size_t start = 1; start <= edges; ++start) {
    for (std::size_t leaf = start; leaf != 0 && counts[leaf] == 1; leaf = linked[leaf]) {
      sparse_checkpoint(job, plucked++);
      counts[leaf] = 0;
      --counts[linked[leaf]];
      linked[linked[leaf]] ^= static_cast<std::uint32_t>(leaf);
    }
  }
  if (plucked != edges) refuse("the edges hold a cycle, so they are no spanning tree");
  return linked;
}

}  // namespace

Dendrogram::Dendrogram(const Pairs& tree, Job& job) {
  check_tree_edges(tree, job);
  const std::vector<std::uint32_t> steps = steps_to_first_point(tree, job);
  const std::size_t n = steps.size();

  // Disjoint sets of points. Only a leader's size and node are those of its set.
  struct SetEntry {
    std::uint32_t leader;
    std::uint32_t size;
    std::size_t node;
  };
  std::vector<SetEntry> entries(n);
  for (std::uint32_t point = 0; point < n; ++point) entries[point] = {point, 1, point};
  const auto leader_of = [&](std::size_t point) {
    while (entries[point].leader != point)
      point = entries[point].leader = entries[entries[point].leader].leader;
    return &entries[point];
  };

  merges_.reserve(n - 1);
  for (std::size_t edge = 0; edge + 1 < n; ++edge) {
    sparse_checkpoint(job, edge);
    auto inner = static_cast<std::size_t>(tree.first[edge]);
    auto outer = static_cast<std::size_t>(tree.second[edge]);
    if (steps[outer] != inner) std::swap(inner, outer);
    SetEntry* left = leader_of(inner);
    SetEntry* right = leader_of(outer);
    merges_.push_back({left->node, right->node, left->size, right->size, tree.distances[edge]});
    const std::uint32_t leader = left->size < right->size ? right->leader : left->leader;
    *left = *right = {leader, left->size + right->size, n + edge};
  }
}

}  // namespace ballcover
