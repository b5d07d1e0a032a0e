// The C++ API as ballcover._core. The Python package converts the arguments before they come here.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <memory>
#include <optional>
#include <utility>
#include <variant>

#include "ballcover/ballcover.h"

namespace nb = nanobind;

namespace ballcover {
namespace {

using Matrix = nb::ndarray<nb::ro, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
template <typename T>
using Vector = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
template <typename T>
using Output = nb::ndarray<T, nb::c_contig, nb::device::cpu>;
using Radii = std::variant<Vector<double>, double>;

MatrixView view(const Matrix& matrix) {
  if (matrix.dtype() == nb::dtype<double>()) {
    return {{static_cast<const double*>(matrix.data()), matrix.size()}, matrix.shape(1)};
  }
  if (matrix.dtype() != nb::dtype<float>()) throw nb::type_error("expected float32 or float64");
  return {{static_cast<const float*>(matrix.data()), matrix.size()}, matrix.shape(1)};
}

Radius view(const Radii& radii) {
  if (const auto* each = std::get_if<Vector<double>>(&radii)) {
    return std::span(each->data(), each->size());
  }
  return std::get<double>(radii);
}

// An array that takes over the vector's memory. It is viewed as `dtype` because the buffer
// protocol would make int64 a `longlong`, which NumPy holds to be another type.
template <typename T>
nb::object to_array(std::vector<T>&& values) {
  auto held = std::make_unique<std::vector<T>>(std::move(values));
  const nb::capsule owner(
      held.get(), [](void* vector) noexcept { delete static_cast<std::vector<T>*>(vector); });
  std::vector<T>& kept = *held.release();
  const char* dtype = std::is_integral_v<T> ? "int64" : "float64";
  return nb::ndarray<nb::numpy, T>(kept.data(), {kept.size()}, owner).cast().attr("view")(dtype);
}

nb::tuple to_tuple(Neighbours&& found) {
  return nb::make_tuple(to_array(std::move(found.distances)), to_array(std::move(found.ids)));
}

nb::tuple to_tuple(RangeNeighbours&& found) {
  return nb::make_tuple(to_array(std::move(found.offsets)), to_array(std::move(found.distances)),
                        to_array(std::move(found.ids)));
}

// Runs `call(execution, work)` without the GIL. `run` is the package's (threads, progress, work).
// Python handles signals only when asked, so the progress callback asks.
template <typename Call>
auto without_gil(const nb::tuple& run, const Call& call) {
  const nb::handle progress = run[1];
  Work* total = run[2].is_none() ? nullptr : nb::cast<Work*>(run[2]);
  const Execution execution{.threads = nb::cast<std::size_t>(run[0]),
                            .progress = [progress](const Progress& state) {
                              if (progress.is_none() && state.fraction == 1) return true;
                              const nb::gil_scoped_acquire gil;
                              if (PyErr_CheckSignals() != 0) throw nb::python_error();
                              if (!progress.is_none()) progress(state.stage, state.fraction);
                              return true;
                            }};
  Work work;  // Added under the GIL, since Python threads may share one.
  auto result = [&] {
    const nb::gil_scoped_release released;
    return call(execution, &work);
  }();
  if (total != nullptr) *total += work;
  return result;
}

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
           [](const Index& index, const Matrix& queries, std::size_t k, double max_distance,
              const Output<double>& distances, const Output<std::int64_t>& ids,
              const nb::tuple& run) {
             const MatrixView rows = view(queries);
             const NeighboursView out{{distances.data(), distances.size()},
                                      {ids.data(), ids.size()}};
             without_gil(run, [&](const Execution& execution, Work* work) {
               index.knn_into(rows, k, out, {max_distance, execution, work});
               return true;
             });
           })
      .def("knn_self",
           [](const Index& index, std::size_t k, double max_distance, const nb::tuple& run) {
             return to_tuple(without_gil(run, [&](const Execution& execution, Work* work) {
               return index.knn_self(k, {max_distance, execution, work});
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
}  // namespace ballcover

NB_MODULE(_core, module) {
  const nb::exception<ballcover::TooManyResults> too_many(module, "TooManyResultsError",
                                                          PyExc_ValueError);
  too_many.attr("__doc__") = "A range search found more neighbours than its ``max_results``.";
  ballcover::bind_work(module);
  ballcover::bind_index(module);
  ballcover::bind_functions(module);
}
