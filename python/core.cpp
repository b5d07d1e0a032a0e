// The C++ API as ballcover._core. The Python package converts the arguments before they come here.
#include "convert.h"

namespace ballcover::python {
namespace {

void bind_index(nb::module_& module) {
  nb::class_<Index>(module, "Index")
      .def(
          "__init__",
          [](Index* self, const Matrix& points, std::optional<std::size_t> n_representatives,
             std::uint64_t seed, const nb::tuple& run) {
            const MatrixView rows = view(points);
            new (self) Index(without_gil(run, [&](const Execution& execution, Work*) {
              return Index(rows, {n_representatives, seed, execution});
            }));
          },
          nb::arg(), nb::arg().none(), nb::arg(), nb::arg())
      .def_prop_ro("size", &Index::size)
      .def_prop_ro("dimension", &Index::dimension)
      .def("info",
           [](const Index& index) {
             const IndexInfo chosen = index.info();
             return nb::make_tuple(chosen.n_representatives, chosen.depth, chosen.filter_width,
                                   chosen.bytes);
           })
      .def("knn_into",
           [](const Index& index, const Matrix& queries, std::size_t k, const Limits& limits,
              const Output<double>& distances, const Output<std::int64_t>& ids,
              const nb::tuple& run) {
             const MatrixView rows = view(queries);
             const NeighboursView out{{distances.data(), distances.size()},
                                      {ids.data(), ids.size()}};
             without_gil(run, [&](const Execution& execution, Work* work) {
               index.knn_into(rows, k, out, knn_options(limits, execution, work));
               return true;
             });
           })
      .def("knn_self",
           [](const Index& index, std::size_t k, const Limits& limits, const nb::tuple& run) {
             return to_tuple(without_gil(run, [&](const Execution& execution, Work* work) {
               return index.knn_self(k, knn_options(limits, execution, work));
             }));
           })
      .def("range",
           [](const Index& index, const Matrix& queries, const Radii& radii,
              std::size_t max_results, const nb::tuple& run) {
             const MatrixView rows = view(queries);
             return to_tuple(without_gil(run, [&](const Execution& execution, Work* work) {
               return index.range(rows, view(radii), {max_results, execution, work});
             }));
           })
      .def("range_self",
           [](const Index& index, const Radii& radii, std::size_t max_results,
              const nb::tuple& run) {
             return to_tuple(without_gil(run, [&](const Execution& execution, Work* work) {
               return index.range_self(view(radii), {max_results, execution, work});
             }));
           })
      .def("count",
           [](const Index& index, const Matrix& queries, const Radii& radii, const nb::tuple& run) {
             const MatrixView rows = view(queries);
             return to_array(without_gil(run, [&](const Execution& execution, Work* work) {
               return index.count(rows, view(radii), {execution, work});
             }));
           });
}

void bind_one_shot_index(nb::module_& module) {
  using Size = std::optional<std::size_t>;
  using Sizing = std::tuple<Size, Size, std::optional<double>, std::optional<double>>;
  nb::class_<OneShotIndex>(module, "OneShotIndex")
      .def("__init__",
           [](OneShotIndex* self, const Matrix& points, const Sizing& sizing, std::uint64_t seed,
              const nb::tuple& run) {
             const MatrixView rows = view(points);
             new (self) OneShotIndex(without_gil(run, [&](const Execution& execution, Work*) {
               const auto& [n_representatives, list_size, delta, rate] = sizing;
               return OneShotIndex(rows,
                                   {n_representatives, list_size, delta, rate, seed, execution});
             }));
           })
      .def_prop_ro("size", &OneShotIndex::size)
      .def_prop_ro("dimension", &OneShotIndex::dimension)
      .def_prop_ro("list_size", &OneShotIndex::list_size)
      .def("representatives",
           [](const OneShotIndex& index) { return to_array(index.representatives()); })
      .def("knn", [](const OneShotIndex& index, const Matrix& queries, std::size_t k,
                     const nb::tuple& run) {
        const MatrixView rows = view(queries);
        return to_tuple(without_gil(run, [&](const Execution& execution, Work* work) {
          return index.knn(rows, k, {execution, work});
        }));
      });
}

nb::tuple as_tuple(const Evaluation& result) {
  return nb::make_tuple(result.recall, result.mean_rank, result.distances_per_query, result.seconds,
                        result.brute_force_seconds, result.speed_up);
}

void bind_analysis(nb::module_& module) {
  module.def("expansion_rate", [](const Matrix& points, std::uint64_t seed, const nb::tuple& run) {
    const MatrixView rows = view(points);
    const ExpansionRate found = without_gil(run, [&](const Execution& execution, Work*) {
      return expansion_rate(rows, {seed, execution});
    });
    return nb::make_tuple(found.rate, found.intrinsic_dimension);
  });
  module.def("evaluate", [](const Index& index, const Matrix& queries, std::size_t k,
                            const Limits& limits, const nb::tuple& run) {
    const MatrixView rows = view(queries);
    return as_tuple(without_gil(run, [&](const Execution& execution, Work* work) {
      return evaluate(index, rows, k, knn_options(limits, execution, work));
    }));
  });
  module.def("evaluate_one_shot", [](const OneShotIndex& index, const Matrix& queries,
                                     std::size_t k, const nb::tuple& run) {
    const MatrixView rows = view(queries);
    return as_tuple(without_gil(run, [&](const Execution& execution, Work* work) {
      return evaluate(index, rows, k, {execution, work});
    }));
  });
  module.def("tune", [](const Index& index, const Matrix& queries, std::size_t k, double recall,
                        const nb::tuple& run) {
    const MatrixView rows = view(queries);
    const KnnOptions best = without_gil(run, [&](const Execution& execution, Work*) {
      return tune(index, rows, k, {recall, execution});
    });
    return nb::make_tuple(best.eps, best.max_lists);
  });
}

void bind_work(nb::module_& module) {
  nb::class_<Work>(module, "Work",
                   "Counters that a search adds to, when it is given one as ``work``.\n\n"
                   "Unlike the answer, they may vary with the seed, batch and SIMD target.")
      .def(nb::init<>())
      .def_ro("distances", &Work::distances,
              "Points and representatives compared by the fast filter.")
      .def_ro("full_distances", &Work::full_distances,
              "Distances taken over all of a point's own values.")
      .def_ro("lists", &Work::lists, "Ownership lists entered.")
      .def("__repr__", [](const Work& work) {
        return nb::str("Work(distances={}, full_distances={}, lists={})")
            .format(work.distances, work.full_distances, work.lists);
      });
}

void bind_functions(nb::module_& module) {
  module.def(
      "brute_force",
      [](const Matrix& points, const Matrix& queries, std::size_t k,
         const std::optional<Vector<std::int64_t>>& subset, const nb::tuple& run) {
        const MatrixView point_rows = view(points);
        const MatrixView query_rows = view(queries);
        std::optional<std::span<const std::int64_t>> ids;
        if (subset) ids.emplace(subset->data(), subset->size());
        return to_tuple(without_gil(run, [&](const Execution& execution, Work* work) {
          return brute_force(point_rows, query_rows, k, {ids, execution, work});
        }));
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
  module.def("info", [] {
    const Info used = info();
    return nb::make_tuple(used.version, used.simd, used.simd_available, used.threads);
  });
  module.attr("DEFAULT_MAX_RESULTS") = kDefaultMaxResults;
}

}  // namespace
}  // namespace ballcover::python

NB_MODULE(_core, module) {
  const nb::exception<ballcover::TooManyResults> too_many(module, "TooManyResultsError",
                                                          PyExc_ValueError);
  too_many.attr("__doc__") = "A range search found more neighbours than its ``max_results``.";
  ballcover::python::bind_work(module);
  ballcover::python::bind_index(module);
  ballcover::python::bind_one_shot_index(module);
  ballcover::python::bind_analysis(module);
  ballcover::python::bind_functions(module);
}
