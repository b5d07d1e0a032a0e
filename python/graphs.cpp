// Components and the spanning tree.
#include "api/graphs.h"

#include "convert.h"

namespace ballcover::python {

void bind_graphs(nb::module_& module) {
  module.def(
      "components",
      [](const Index& index, double radius, double least_weight,
         const std::optional<Vector<double>>& weights, const nb::tuple& run) {
        Density density{radius, least_weight};
        if (weights) density.weights = {weights->data(), weights->size()};
        Components found = without_gil(run, [&](const Execution& execution, Work* work) {
          return components_of(index, density, {execution, work});
        });
        return nb::make_tuple(to_array(std::move(found.labels)),
                              nb::bytes(found.is_core.data(), found.is_core.size()));
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
  module.def("spanning_tree",
             [](const Index& index, std::size_t min_points, double alpha, const nb::tuple& run) {
               return to_tuple(without_gil(run, [&](const Execution& execution, Work* work) {
                 return spanning_tree_of(index, {min_points, alpha}, {execution, work});
               }));
             });
}

}  // namespace ballcover::python
