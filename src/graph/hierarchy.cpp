#include "graph/hierarchy.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>
#include <utility>

#include "graph/dendrogram.h"
#include "runtime/refuse.h"

namespace ballcover {
namespace {

constexpr std::int64_t kNoCluster = -1;

// Density is 1 / distance. As it rises, a cluster sheds groups that are too small to be clusters,
// until it splits into two that are large enough, or has none left. The condensed tree records it.
struct CondensedTree {
  struct Cluster {
    std::size_t parent = 0;
    std::size_t size = 0;
    double birth = 0;  // The density at which its parent split.
    double death = 0;  // The density at which it split or ran out.
    // The sum, over its points, of the span of density for which each was in it. It is infinite if
    // the cluster ends in duplicates, and NaN if it was born among them.
    double stability = 0;
    std::size_t children = 0;  // The first of two, or 0.
  };
  // The last cluster that a point was in, and the density at which it left.
  struct Exit {
    std::size_t cluster = 0;
    double density = 0;
  };

  std::vector<Cluster> clusters;  // The root is first, and parents come before their children.
  std::vector<Exit> exits;
};

// Goes breadth first, because that is the order in which scikit-learn numbers clusters.
CondensedTree condense(const Dendrogram& dendrogram, std::size_t min_cluster_size, Job& job) {
  CondensedTree tree{.clusters = {{}},
                     .exits = std::vector<CondensedTree::Exit>(dendrogram.points())};
  std::size_t steps = 0;
  std::vector<std::size_t> leaving;
  const auto shed = [&](std::size_t group, std::size_t cluster, double density) {
    for (leaving.push_back(group); !leaving.empty();) {
      sparse_checkpoint(job, steps++);
      const std::size_t node = leaving.back();
      leaving.pop_back();
      if (dendrogram.is_point(node)) {
        tree.exits[node] = {cluster, density};
        tree.clusters[cluster].stability += density - tree.clusters[cluster].birth;
      } else {
        leaving.push_back(dendrogram.merge(node).left);
        leaving.push_back(dendrogram.merge(node).right);
      }
    }
  };

  std::queue<std::pair<std::size_t, std::size_t>> open;  // A node, and the cluster that it is.
  for (open.emplace(dendrogram.root(), 0); !open.empty(); open.pop()) {
    sparse_checkpoint(job, steps++);
    const auto [node, cluster] = open.front();
    const Dendrogram::Merge& merge = dendrogram.merge(node);
    const double density =
        merge.distance > 0 ? 1 / merge.distance : std::numeric_limits<double>::infinity();
    const bool splits = std::min(merge.left_size, merge.right_size) >= min_cluster_size;
    tree.clusters[cluster].death = density;
    if (splits) tree.clusters[cluster].children = tree.clusters.size();
    for (const auto& [side, size] :
         {std::pair(merge.left, merge.left_size), std::pair(merge.right, merge.right_size)}) {
      if (splits) {
        const double span = density - tree.clusters[cluster].birth;
        tree.clusters[cluster].stability += span * static_cast<double>(size);
        // scikit-learn holds the root to `max_cluster_size` by what it has left when it splits.
        if (cluster == 0) tree.clusters[0].size += size;
        open.emplace(side, tree.clusters.size());
        tree.clusters.push_back({.parent = cluster, .size = size, .birth = density});
      } else if (size >= min_cluster_size) {
        open.emplace(side, cluster);
      } else {
        shed(side, cluster, density);
      }
    }
  }
  return tree;
}

// Each of these returns whether each cluster is chosen.

std::vector<bool> choose_leaves(const CondensedTree& tree) {
  std::vector<bool> chosen(tree.clusters.size());
  for (std::size_t i = 1; i < chosen.size(); ++i) chosen[i] = tree.clusters[i].children == 0;
  return chosen;
}

std::vector<bool> choose_by_mass(const CondensedTree& tree, const ClusterOptions& options) {
  const std::size_t count = tree.clusters.size();
  std::vector<bool> chosen(count);
  std::vector<double> best(count);  // The stability of the best choice within each cluster.
  for (std::size_t i = count; i-- > 0;) {
    const CondensedTree::Cluster& cluster = tree.clusters[i];
    const double below =
        cluster.children == 0 ? 0 : best[cluster.children] + best[cluster.children + 1];
    // A tie goes to the parent, and so does a comparison with NaN.
    chosen[i] = !(below > cluster.stability) && cluster.size <= options.max_cluster_size;
    best[i] = chosen[i] ? cluster.stability : below;
  }
  if (!options.allow_single_cluster) chosen[0] = false;

  std::vector<bool> is_covered(count);
  for (std::size_t i = 1; i < count; ++i) {
    const std::size_t parent = tree.clusters[i].parent;
    is_covered[i] = is_covered[parent] || chosen[parent];
    if (is_covered[i]) chosen[i] = false;
  }
  return chosen;
}

// Replaces a cluster that was born at less than epsilon by its nearest ancestor that was born at
// more. One that was born at exactly epsilon stays, even within an ancestor that another brings in.
std::vector<bool> undo_close_splits(const CondensedTree& tree, const std::vector<bool>& chosen,
                                    const ClusterOptions& options) {
  const auto born_at = [&](std::size_t cluster) { return 1 / tree.clusters[cluster].birth; };
  std::vector<bool> widened(chosen.size());
  widened[0] = chosen[0];
  std::vector<std::size_t> ancestors(chosen.size());
  for (std::size_t i = 1; i < chosen.size(); ++i) {
    const std::size_t parent = tree.clusters[i].parent;
    if (parent == 0) {
      ancestors[i] = options.allow_single_cluster ? 0 : i;
    } else {
      ancestors[i] = born_at(parent) > options.epsilon ? parent : ancestors[parent];
    }
    if (chosen[i]) widened[born_at(i) < options.epsilon ? ancestors[i] : i] = true;
  }
  // The root is a cluster only if it is the single one.
  if (std::find(widened.begin() + 1, widened.end(), true) != widened.end()) widened[0] = false;
  return widened;
}

Clusters label_points(const CondensedTree& tree, const std::vector<bool>& chosen, double epsilon,
                      Job& job) {
  // For each cluster, the nearest chosen one that holds it, or else the root, and that one's label.
  std::vector<std::size_t> owners(chosen.size());
  std::vector<std::int64_t> labels(chosen.size(), kNoCluster);
  std::int64_t next_label = 0;
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    owners[i] = chosen[i] ? i : owners[tree.clusters[i].parent];
    if (chosen[i]) labels[i] = next_label++;
  }
  // Every point is in the root, so as a cluster it keeps only those that are dense enough.
  const double least_in_root = epsilon > 0 ? 1 / epsilon : tree.clusters[0].death;

  const std::size_t n = tree.exits.size();
  Clusters result{std::vector<std::int64_t>(n, kNoCluster), std::vector<double>(n)};
  for (std::size_t point = 0; point < n; ++point) {
    sparse_checkpoint(job, point);
    const auto [last, density] = tree.exits[point];
    const std::size_t owner = owners[last];
    if (!chosen[owner] || (owner == 0 && density < least_in_root)) continue;
    const double death = tree.clusters[owner].death;
    result.labels[point] = labels[owner];
    result.probabilities[point] = density >= death ? 1 : density / death;
  }
  return result;
}

}  // namespace

Clusters select_clusters(const Pairs& tree, const ClusterOptions& options, Job& job) {
  if (options.min_cluster_size < 2)
    refuse("min_cluster_size is ", options.min_cluster_size, ", but must be 2 or more");
  if (!(options.epsilon >= 0)) refuse("epsilon is ", options.epsilon, ", but must be 0 or more");
  const Dendrogram dendrogram(tree, job);
  if (dendrogram.points() == 1) return {{kNoCluster}, {0}};

  const CondensedTree condensed = condense(dendrogram, options.min_cluster_size, job);
  std::vector<bool> chosen = options.choice == ClusterChoice::kLeaves
                                 ? choose_leaves(condensed)
                                 : choose_by_mass(condensed, options);
  if (options.epsilon > 0) chosen = undo_close_splits(condensed, chosen, options);
  return label_points(condensed, chosen, options.epsilon, job);
}

std::vector<std::int64_t> cut_clusters(const Pairs& tree, double distance,
                                       std::size_t min_cluster_size, Job& job) {
  if (std::isnan(distance)) refuse("the distance of the cut is NaN, but must be a number");
  const Dendrogram dendrogram(tree, job);
  const std::size_t n = dendrogram.points();
  const auto shorter = std::ranges::lower_bound(tree.distances, distance) - tree.distances.begin();
  const std::size_t nodes = n + static_cast<std::size_t>(shorter);

  // scikit-learn numbers the groups in the order of the points that its disjoint sets leave at
  // their heads. They join by rank, where a left side counts as 1 or more, and a tie goes right.
  std::vector<std::size_t> heads(nodes);
  std::iota(heads.begin(), heads.end(), std::size_t{0});
  std::vector<int> ranks(nodes);
  for (std::size_t node = n; node < nodes; ++node) {
    sparse_checkpoint(job, node);
    const Dendrogram::Merge& merge = dendrogram.merge(node);
    const int left = std::max(ranks[merge.left], 1);
    const int right = ranks[merge.right];
    heads[node] = heads[left > right ? merge.left : merge.right];
    ranks[node] = left == right ? left + 1 : std::max(left, right);
  }
  // Each node takes the head of the whole group that it is in.
  for (std::size_t node = nodes; node-- > n;) {
    sparse_checkpoint(job, node);
    heads[dendrogram.merge(node).left] = heads[dendrogram.merge(node).right] = heads[node];
  }

  std::vector<std::size_t> sizes(n);
  for (std::size_t point = 0; point < n; ++point) ++sizes[heads[point]];
  std::vector<std::int64_t> labels(n, kNoCluster);
  std::int64_t next_label = 0;
  for (std::size_t point = 0; point < n; ++point) {
    if (heads[point] == point && sizes[point] >= min_cluster_size) labels[point] = next_label++;
  }
  for (std::size_t point = 0; point < n; ++point) labels[point] = labels[heads[point]];
  return labels;
}

}  // namespace ballcover
