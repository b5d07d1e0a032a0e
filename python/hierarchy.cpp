// From a spanning tree to clusters, for ballcover.sklearn.HDBSCAN.
#include "graph/hierarchy.h"

#include "convert.h"

namespace ballcover::python {
namespace {

// The package's Pairs.
using TreeArrays = std::tuple<Vector<std::int64_t>, Vector<std::int64_t>, Vector<double>>;

Pairs copy_of_tree(const TreeArrays& tree) {
  const auto& [first, second, distances] = tree;
  return {{first.data(), first.data() + first.size()},
          {second.data(), second.data() + second.size()},
          {distances.data(), distances.data() + distances.size()}};
}

}  // namespace

void bind_hierarchy(nb::module_& module) {
  module.def("select_clusters",
             [](const TreeArrays& tree, std::size_t min_cluster_size, std::size_t max_cluster_size,
                bool leaves, double epsilon, bool allow_single_cluster, const nb::tuple& run) {
               const ClusterOptions options{
                   .min_cluster_size = min_cluster_size,
                   .max_cluster_size = max_cluster_size,
                   .choice = leaves ? ClusterChoice::kLeaves : ClusterChoice::kExcessOfMass,
                   .epsilon = epsilon,
                   .allow_single_cluster = allow_single_cluster};
               Clusters found = without_gil(run, [&](const Execution& execution, Work*) {
                 Job job(execution, "cluster");
                 return select_clusters(copy_of_tree(tree), options, job);
               });
               return nb::make_tuple(to_array(std::move(found.labels)),
                                     to_array(std::move(found.probabilities)));
             });
  module.def("cut_clusters", [](const TreeArrays& tree, double distance,
                                std::size_t min_cluster_size, const nb::tuple& run) {
    return to_array(without_gil(run, [&](const Execution& execution, Work*) {
      Job job(execution, "cluster");
      return cut_clusters(copy_of_tree(tree), distance, min_cluster_size, job);
    }));
  });
}

}  // namespace ballcover::python
