// tests/python/test_hierarchy.py compares the results with scikit-learn's.
#include "graph/hierarchy.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <chrono>
#include <numeric>
#include <thread>

namespace ballcover::test {
namespace {

using ClusterLabels = std::vector<std::int64_t>;

// The spanning tree of points on a line, from the gaps between them.
Pairs tree_of_gaps(const std::vector<double>& gaps) {
  Pairs tree;
  tree.first.resize(gaps.size());
  std::iota(tree.first.begin(), tree.first.end(), 0);
  const auto gap_after = [&](std::int64_t point) { return gaps[static_cast<std::size_t>(point)]; };
  std::stable_sort(tree.first.begin(), tree.first.end(),
                   [&](std::int64_t a, std::int64_t b) { return gap_after(a) < gap_after(b); });
  for (const std::int64_t point : tree.first) {
    tree.second.push_back(point + 1);
    tree.distances.push_back(gap_after(point));
  }
  return tree;
}

TEST(Hierarchy, EachOptionChangesWhichClustersAreChosen) {
  const Execution execution;
  Job job(execution, "cluster");
  // Two pairs that barely part, a group of three with a loose end, and a stray.
  const Pairs tree = tree_of_gaps({1, 1.25, 1, 16, 1, 4, 64});
  const auto labels = [&](const ClusterOptions& options) {
    return select_clusters(tree, options, job).labels;
  };
  const ClusterLabels coarse{0, 0, 0, 0, 1, 1, 1, -1};
  const ClusterLabels fine{1, 1, 2, 2, 0, 0, 0, -1};
  EXPECT_EQ(labels({.min_cluster_size = 2}), coarse);
  EXPECT_EQ(labels({.min_cluster_size = 2, .max_cluster_size = 3}), fine);
  EXPECT_EQ(labels({.min_cluster_size = 2, .choice = ClusterChoice::kLeaves}), fine);
  EXPECT_EQ(labels({.min_cluster_size = 2, .choice = ClusterChoice::kLeaves, .epsilon = 2}),
            coarse);
  EXPECT_EQ(labels({.min_cluster_size = 4}), ClusterLabels(8, -1));
  EXPECT_EQ(labels({.min_cluster_size = 4, .allow_single_cluster = true}),
            (ClusterLabels{0, 0, 0, 0, -1, -1, -1, -1}));
  EXPECT_EQ(select_clusters(tree, {.min_cluster_size = 2}, job).probabilities,
            (std::vector<double>{1, 1, 1, 1, 1, 1, 0.25, 0}));
  EXPECT_EQ(cut_clusters(tree, 4, 2, job), (ClusterLabels{0, 0, 0, 0, 1, 1, -1, -1}));
}

TEST(Hierarchy, StopsWhenItsJobIsCancelled) {
  const Execution execution{.progress = [](const Progress&) { return false; }};
  Job job(execution, "cluster");
  std::this_thread::sleep_for(std::chrono::milliseconds(60));  // Until a report is due.
  EXPECT_THROW(select_clusters(tree_of_gaps({1, 2, 3}), {}, job), Cancelled);
}

}  // namespace
}  // namespace ballcover::test
