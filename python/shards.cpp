// What ballcover.dask needs beyond the public API. The package gives outputs their right sizes.
#include "api/checks.h"
#include "api/internals.h"
#include "api/queries.h"
#include "convert.h"
#include "index/router.h"
#include "metric/spaces.h"

namespace ballcover::python {
namespace {

using Floats = nb::ndarray<const float, nb::c_contig, nb::device::cpu>;

template <typename Array>
auto span_of(const Array& array) {
  return std::span(array.data(), array.size());
}

template <typename Call>
void run_job(const nb::tuple& run, const Call& call) {
  without_gil(run, [&](const Execution& execution, Work* work) {
    Job job(execution, "search");
    call(job, work);
    return true;
  });
}

// A shard's k nearest may overflow where the k nearest of all do not, so nothing is refused here.
class CandidateAnswers final : public Answers {
 public:
  CandidateAnswers(NeighboursView out, std::size_t k) : out_(out), k_(k) {}

  void deliver(std::size_t query, std::span<const Match> matches, std::size_t /*total*/) override {
    for (std::size_t i = 0; i < k_; ++i) {
      out_.distances[query * k_ + i] =
          i < matches.size() ? matches[i].distance : std::numeric_limits<double>::infinity();
      out_.ids[query * k_ + i] = i < matches.size() ? std::int64_t{matches[i].id} : -1;
    }
  }

 private:
  NeighboursView out_;
  std::size_t k_;
};

// An anchor is an index of a few points, whose file carries a router's metric and sketcher.
Index anchor_for(const PointsView& sample, const Metric& metric, Job& job) {
  constexpr std::size_t kRows = 255;
  check_values(sample, "points", job);
  Random random;
  const SharedSpace space = fit_space({metric, Rows(sample), random, job, nullptr, true});
  const Shape plain{.width = space->traits.dimension, .box_width = 1};
  return Internals::index_of(
      std::make_unique<IndexState>(first_snapshot(sample.slice(0, std::min(kRows, sample.rows())),
                                                  metric, {.space = space, .shape = plain}, job)));
}

void bind_router(nb::module_& module) {
  module.def("draw_router", [](const AnyPoints& sample, const Metric& metric, std::size_t count,
                               std::uint64_t seed, const nb::tuple& run) {
    const PointsView rows = view(sample);
    return without_gil(run, [&](const Execution& execution, Work*) {
      Job job(execution, "build");
      Index anchor = anchor_for(rows, metric, job);
      const auto sketcher = Internals::snapshot(anchor)->main().sketcher;
      return std::tuple(std::move(anchor),
                        choose_representatives(*sketcher, Rows(rows), count, seed, job));
    });
  });
  module.def("find_lists",
             [](const Index& anchor, const Floats& representatives, const AnyPoints& points,
                bool are_queries, const Output<std::uint32_t>& lists, const Output<float>& radii,
                const nb::tuple& run) {
               const PointsView rows = view(points);
               const auto snapshot = Internals::snapshot(anchor);
               const Role role = are_queries ? Role::kQuery : Role::kPoint;
               run_job(run, [&](Job& job, Work*) {
                 snapshot->space().check(Rows(rows), role);
                 if (!are_queries && !snapshot->space().admits(Rows(rows)))
                   refuse("the points have changed since they were sampled");
                 Router(snapshot->main().sketcher, span_of(representatives), {})
                     .find_lists(Rows(rows), role, lists.data(), radii.data(), job);
               });
             });
  module.def("find_shards", [](const Index& anchor,
                               const std::tuple<Floats, Floats, Vector<std::uint32_t>>& lists,
                               const AnyPoints& queries, const Radii& radii,
                               const Output<std::uint8_t>& needed, const nb::tuple& run) {
    const PointsView rows = view(queries);
    const auto snapshot = Internals::snapshot(anchor);
    run_job(run, [&](Job& job, Work*) {
      snapshot->space().check(Rows(rows), Role::kQuery);
      check_radius(view(radii), rows.rows(), "radius", snapshot->space());
      Router(snapshot->main().sketcher, span_of(std::get<0>(lists)), span_of(std::get<1>(lists)))
          .find_shards(Rows(rows), view(radii), span_of(std::get<2>(lists)), span_of(needed), job);
    });
  });
}

}  // namespace

void bind_shards(nb::module_& module) {
  bind_router(module);

  // Each query has its own max_distance, and k may pass the size.
  module.def("knn_within", [](const Index& index, const AnyPoints& queries, std::size_t k,
                              const Radii& radii, const Output<double>& distances,
                              const Output<std::int64_t>& ids, const nb::tuple& run) {
    const PointsView rows = view(queries);
    const auto snapshot = Internals::snapshot(index);
    run_job(run, [&](Job& job, Work* work) {
      CandidateAnswers answers({span_of(distances), span_of(ids)}, k);
      Queries(*snapshot, rows, {}, job).search({Goal::kNearest, k, view(radii), &answers}, work);
    });
  });

  // An index of other points under the same metric, whose options Python does not know after a
  // load.
  module.def("index_like", [](const Index& model, const AnyPoints& points, const nb::tuple& run) {
    const PointsView rows = view(points);
    const auto snapshot = Internals::snapshot(model);
    return without_gil(run, [&](const Execution& execution, Work*) {
      return Index(rows, {.metric = *snapshot->metric, .execution = execution});
    });
  });

  // The points whose ids run from `first`, in an index that has never been updated.
  module.def("copy_points", [](const Index& index, std::uint32_t first, const Output<double>& out) {
    const auto snapshot = Internals::snapshot(index);
    const PointSet points = snapshot->main().points();
    const Directory& directory = snapshot->parts[0].directory();
    double* value = out.data();
    for (std::uint32_t id = first; id < first + out.shape(0); ++id) {
      const std::size_t position = points.position_of_entry(directory.entry_of(id));
      for (std::size_t column = 0; column < out.shape(1); ++column)
        *value++ = points.rows.value(position, column);
    }
  });
}

}  // namespace ballcover::python
