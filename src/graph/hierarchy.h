// HDBSCAN's clusters, from the spanning tree of mutual reachability. The method is that of
// Campello, Moulavi and Sander. Wherever it leaves a choice, this makes scikit-learn's.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "ballcover/results.h"
#include "runtime/job.h"

namespace ballcover {

enum class ClusterChoice : std::uint8_t {
  kExcessOfMass,  // The clusters that together last longest as the density rises.
  kLeaves,        // The clusters that never split.
};

struct ClusterOptions {
  std::size_t min_cluster_size = 5;  // 2 or more.
  // Excess of mass passes over a larger cluster.
  std::size_t max_cluster_size = std::numeric_limits<std::size_t>::max();
  ClusterChoice choice = ClusterChoice::kExcessOfMass;
  double epsilon = 0;  // Clusters that part at less than this distance stay together.
  bool allow_single_cluster = false;
};

struct Clusters {
  std::vector<std::int64_t> labels;   // From 0 up, and -1 for noise.
  std::vector<double> probabilities;  // A point's density as a share of its cluster's greatest.
};

// In both of these, `tree` has n - 1 edges that span the points 0 to n - 1, sorted by distance.
// Edges of one distance join their points one at a time, in the order given.

Clusters select_clusters(const Pairs& tree, const ClusterOptions& options, Job& job);

// Labels the groups that the edges shorter than `distance` make. Smaller groups than
// `min_cluster_size` are noise.
std::vector<std::int64_t> cut_clusters(const Pairs& tree, double distance,
                                       std::size_t min_cluster_size, Job& job);

}  // namespace ballcover
