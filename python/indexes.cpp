// The two kinds of index, and their files.
#include "api/files.h"
#include "api/internals.h"
#include "convert.h"

namespace ballcover::python {
namespace {

// A contiguous array, by the buffer protocol. nanobind's own arrays cost a lone query more than its
// search does.
class Lent {
 public:
  explicit Lent(nb::handle array, int flags = 0) {
    if (PyObject_GetBuffer(array.ptr(), &view_, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | flags) != 0)
      throw nb::python_error();
  }
  Lent(const Lent&) = delete;
  Lent& operator=(const Lent&) = delete;
  ~Lent() { PyBuffer_Release(&view_); }

  template <typename T>
  [[nodiscard]] std::span<T> values() const {
    return {static_cast<T*>(view_.buf), static_cast<std::size_t>(view_.len) / sizeof(T)};
  }

  // The package passes two axes, of one of these five types.
  [[nodiscard]] PointsView rows() const {
    const auto columns = static_cast<std::size_t>(view_.shape[1]);
    if (view_.itemsize == sizeof(double)) return {values<const double>(), columns};
    if (view_.itemsize == sizeof(float)) return {values<const float>(), columns};
    if (view_.itemsize == 2) return PointsView::float16(values<const std::uint16_t>(), columns);
    if (std::string_view(view_.format).ends_with('b'))
      return {values<const std::int8_t>(), columns};
    return {values<const std::uint8_t>(), columns};
  }

 private:
  Py_buffer view_{};
};

// What the two kinds share.
template <typename Kind>
nb::class_<Kind> bind_kind(nb::module_& module, const char* name) {
  return nb::class_<Kind>(module, name)
      .def_prop_ro("size", &Kind::size)
      .def_prop_ro("dimension", &Kind::dimension)
      .def_prop_ro("metric", &Kind::metric)
      .def_prop_rw(
          "packed_bytes", [](const Kind& index) { return Internals::notes(index).packed_bytes; },
          [](Kind& index, std::size_t bytes) { Internals::notes(index).packed_bytes = bytes; })
      // As UTF-8. A file's names may be any bytes, so the package decodes them.
      .def_prop_rw(
          "column_names",
          [](const Kind& index) {
            const TextList& names = Internals::notes(index).column_names;
            nb::list list;
            for (std::size_t i = 0; i < names.size(); ++i)
              list.append(nb::bytes(names[i].data(), names[i].size()));
            return list;
          },
          [](Kind& index, const std::vector<nb::bytes>& names) {
            std::vector<std::string> strings;
            strings.reserve(names.size());
            for (const nb::bytes& each : names) strings.emplace_back(each.c_str(), each.size());
            Internals::notes(index).column_names = TextList::of(strings);
          })
      .def("save",
           [](const Kind& index, const std::filesystem::path& path, const nb::tuple& run) {
             without_gil(run, [&](const Execution& execution, Work*) {
               index.save(path, execution);
               return true;
             });
           })
      .def("to_bytes", [](const Kind& index, const nb::tuple& run) {
        nb::object bytes;
        const Allocate allocate = [&](std::size_t size) {
          const nb::gil_scoped_acquire gil;
          bytes = nb::steal(PyBytes_FromStringAndSize(nullptr, static_cast<Py_ssize_t>(size)));
          if (!bytes) throw nb::python_error();
          return PyBytes_AsString(bytes.ptr());
        };
        without_gil(run, [&](const Execution& execution, Work*) {
          to_bytes(index, allocate, execution);
          return true;
        });
        return bytes;
      });
}

void bind_index(nb::module_& module) {
  bind_kind<Index>(module, "Index")
      .def(
          "__init__",
          [](Index* self, const AnyPoints& points, const Metric& metric,
             std::optional<std::size_t> n_representatives, std::uint64_t seed,
             const std::string& device, const nb::tuple& run) {
            const PointsView rows = view(points);
            new (self) Index(without_gil(run, [&](const Execution& execution, Work*) {
              return Index(rows, {metric, n_representatives, seed, device, execution});
            }));
          },
          nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg())
      .def_prop_ro("next_id", &Index::next_id)
      .def("ids", [](const Index& index) { return to_array(index.ids()); })
      .def("add",
           [](Index& index, const AnyPoints& points, const nb::tuple& run) {
             const PointsView rows = view(points);
             return to_array(without_gil(run, [&](const Execution& execution, Work*) {
               return index.add(rows, execution);
             }));
           })
      .def("remove",
           [](Index& index, const Vector<std::int64_t>& ids, const nb::tuple& run) {
             without_gil(run, [&](const Execution& execution, Work*) {
               index.remove({ids.data(), ids.size()}, execution);
               return true;
             });
           })
      .def("info",
           [](const Index& index) {
             const IndexInfo chosen = index.info();
             return nb::make_tuple(chosen.n_representatives, chosen.depth, chosen.filter_width,
                                   chosen.bytes);
           })
      .def("knn_into",
           [](const Index& index, nb::handle queries, std::size_t k, const Limits& limits,
              nb::handle distances, nb::handle ids, const nb::tuple& run) {
             std::optional<Lent> matrix;
             const PointsView rows = nb::isinstance<Points>(queries)
                                         ? nb::cast<const Points&>(queries).view
                                         : matrix.emplace(queries).rows();
             const Lent lent[] = {Lent(distances, PyBUF_WRITABLE), Lent(ids, PyBUF_WRITABLE)};
             const NeighboursView out{lent[0].values<double>(), lent[1].values<std::int64_t>()};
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
           [](const Index& index, const AnyPoints& queries, const Reach& reach,
              std::size_t max_results, const nb::tuple& run) {
             const PointsView rows = view(queries);
             return to_tuple(without_gil(run, [&](const Execution& execution, Work* work) {
               return index.range(rows, view(std::get<Radii>(reach)),
                                  range_options(reach, max_results, execution, work));
             }));
           })
      .def("range_self",
           [](const Index& index, const Reach& reach, std::size_t max_results,
              const nb::tuple& run) {
             return to_tuple(without_gil(run, [&](const Execution& execution, Work* work) {
               return index.range_self(view(std::get<Radii>(reach)),
                                       range_options(reach, max_results, execution, work));
             }));
           })
      .def("pairs",
           [](const Index& index, const Reach& reach, std::size_t max_results,
              const nb::tuple& run) {
             return to_tuple(without_gil(run, [&](const Execution& execution, Work* work) {
               return index.pairs(view(std::get<Radii>(reach))[0],
                                  range_options(reach, max_results, execution, work));
             }));
           })
      .def("count", [](const Index& index, const AnyPoints& queries, const Reach& reach,
                       const nb::tuple& run) {
        const PointsView rows = view(queries);
        return to_array(without_gil(run, [&](const Execution& execution, Work* work) {
          return index.count(
              rows, view(std::get<Radii>(reach)),
              with_groups(std::get<Grouped>(reach),
                          CountOptions{view(std::get<Allowed>(reach)), execution, work}));
        }));
      });
}

void bind_one_shot_index(nb::module_& module) {
  using Size = std::optional<std::size_t>;
  using Sizing = std::tuple<Size, Size, std::optional<double>, std::optional<double>>;
  bind_kind<OneShotIndex>(module, "OneShotIndex")
      .def("__init__",
           [](OneShotIndex* self, const AnyPoints& points, const Metric& metric,
              const Sizing& sizing, std::uint64_t seed, const std::string& device,
              const nb::tuple& run) {
             const PointsView rows = view(points);
             new (self) OneShotIndex(without_gil(run, [&](const Execution& execution, Work*) {
               const auto& [n_representatives, list_size, delta, rate] = sizing;
               return OneShotIndex(rows, {metric, n_representatives, list_size, delta, rate, seed,
                                          device, execution});
             }));
           })
      .def_prop_ro("list_size", &OneShotIndex::list_size)
      .def("representatives",
           [](const OneShotIndex& index) { return to_array(index.representatives()); })
      .def("knn", [](const OneShotIndex& index, const AnyPoints& queries, std::size_t k,
                     const Limits& limits, const nb::tuple& run) {
        const PointsView rows = view(queries);
        return to_tuple(without_gil(run, [&](const Execution& execution, Work* work) {
          return index.knn(rows, k, {view(std::get<Allowed>(limits)), execution, work});
        }));
      });
}

void bind_loading(nb::module_& module) {
  module.def("load", [](const std::filesystem::path& path, bool mmap, bool verify,
                        const std::string& device, const nb::tuple& run) {
    return without_gil(run, [&](const Execution& execution, Work*) {
      return load_any(path, {mmap, verify, device, execution});
    });
  });
  module.def("from_bytes", [](const Vector<std::uint8_t>& bytes, const std::string& device,
                              const nb::tuple& run) {
    const auto content = std::as_bytes(std::span(bytes.data(), bytes.size()));
    return without_gil(run, [&](const Execution& execution, Work*) {
      return from_bytes(content, {.device = device, .execution = execution});
    });
  });
}

}  // namespace

void bind_indexes(nb::module_& module) {
  bind_index(module);
  bind_one_shot_index(module);
  bind_loading(module);
  bind_graphs(module);
}

}  // namespace ballcover::python
