// What ballcover.spatial.KDTree needs beyond an Index. Its indexes are never updated, so each is
// one whole part. The package checks the radii's values and the weights.
#include <algorithm>
#include <limits>
#include <numeric>

#include "api/checks.h"
#include "api/internals.h"
#include "containers.h"
#include "convert.h"
#include "graph/cross_join.h"
#include "graph/pair_counts.h"

namespace ballcover::python {
namespace {

// An index, queries for it, and whether those are its own points.
using TwoSets = std::tuple<const Index&, Matrix, bool>;
using OptionalWeights = std::optional<Vector<double>>;

constexpr std::size_t kNoLimit = std::numeric_limits<std::size_t>::max();

// Runs `call(join, job)` without the GIL.
template <typename Call>
auto with_join(const TwoSets& sets, const Radius& radius, const nb::tuple& run, const Call& call) {
  const PointsView queries = view(AnyPoints(std::get<Matrix>(sets)));
  return without_gil(run, [&](const Execution& execution, Work*) {
    Job job(execution, "search");
    const auto snapshot = Internals::snapshot(std::get<0>(sets));
    check_like(queries, Role::kQuery, snapshot->model(), snapshot->space(), job);
    check_radius(radius, queries.rows(), "r", snapshot->space());
    return call(CrossJoin{snapshot->parts[0], Rows(queries), std::get<bool>(sets)}, job);
  });
}

Pairs pairs_between(const TwoSets& sets, const Radius& radius, bool queries_first,
                    const nb::tuple& run) {
  return with_join(sets, radius, run, [&](const CrossJoin& join, Job& job) {
    return cross_pairs(join, radius, queries_first ? Lead::kQuery : Lead::kPoint, job);
  });
}

std::size_t points_in(const TwoSets& sets) { return std::get<0>(sets).size(); }
std::size_t queries_in(const TwoSets& sets) { return std::get<Matrix>(sets).shape(0); }

nb::list lists_by_id(const TwoSets& sets, const Radii& radii, bool queries_first,
                     const nb::tuple& run) {
  const Pairs pairs = pairs_between(sets, view(radii), queries_first, run);
  std::vector<std::int64_t> offsets((queries_first ? queries_in(sets) : points_in(sets)) + 1);
  for (const std::int64_t first : pairs.first) ++offsets[static_cast<std::size_t>(first) + 1];
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  return to_lists(offsets, pairs.second, queries_first ? points_in(sets) : queries_in(sets));
}

nb::list lists_by_distance(const Index& index, const Matrix& queries, const Radii& radii,
                           const nb::tuple& run) {
  const PointsView rows = view(AnyPoints(queries));
  const RangeNeighbours found = without_gil(run, [&](const Execution& execution, Work*) {
    return index.range(rows, view(radii), {.max_results = kNoLimit, .execution = execution});
  });
  return to_lists(found.offsets, found.ids, index.size());
}

nb::object weigh_pairs(const TwoSets& sets, const Vector<double>& radii,
                       const std::tuple<OptionalWeights, OptionalWeights>& weights, bool cumulative,
                       const nb::tuple& run) {
  const auto values = [](const OptionalWeights& each) {
    return each ? std::span(each->data(), each->size()) : std::span<const double>();
  };
  const bool is_weighted = std::get<0>(weights) || std::get<1>(weights);
  std::vector<double> totals;
  std::vector<std::int64_t> counts;
  with_join(sets, 0.0, run, [&](const CrossJoin& join, Job& job) {
    ExactSums sums = count_pairs({join,
                                  {radii.data(), radii.size()},
                                  values(std::get<0>(weights)),
                                  values(std::get<1>(weights))},
                                 job);
    if (!cumulative) sums.take_differences();
    for (std::size_t i = 0; i < radii.size(); ++i)
      is_weighted ? totals.push_back(sums.rounded(i)) : counts.push_back(sums.whole(i));
    return true;
  });
  return is_weighted ? to_array(std::move(totals)) : to_array(std::move(counts));
}

// Blocks count as leaves.
std::size_t count_nodes(const Index& index) {
  const auto snapshot = Internals::snapshot(index);
  std::size_t nodes = 0;
  for (const Node& node : snapshot->main().blocks.nodes.span())
    nodes += 1U + (node.height == 0 ? node.children : 0U);
  return std::max<std::size_t>(nodes, 1);
}

}  // namespace

void bind_spatial(nb::module_& module) {
  module.def("lists_by_id", &lists_by_id);
  module.def("lists_by_distance", &lists_by_distance);
  module.def("weigh_pairs", &weigh_pairs);
  module.def("pair_set", [](const Index& index, double radius, const nb::tuple& run) {
    const Pairs pairs = without_gil(run, [&](const Execution& execution, Work*) {
      return index.pairs(radius, {.max_results = kNoLimit, .execution = execution});
    });
    return to_set(pairs, index.size());
  });
  module.def("pair_ids", [](const Index& index, double radius, const nb::tuple& run) {
    return to_array(without_gil(run, [&](const Execution& execution, Work*) {
      Job job(execution, "search");
      return pair_ids(Internals::snapshot(index)->parts[0], radius, job);
    }));
  });
  module.def("cross_dict",
             [](const TwoSets& sets, double radius, bool queries_first, const nb::tuple& run) {
               return to_dict(pairs_between(sets, radius, queries_first, run),
                              std::max(points_in(sets), queries_in(sets)));
             });
  module.def("cross_arrays",
             [](const TwoSets& sets, double radius, bool queries_first, const nb::tuple& run) {
               return to_tuple(pairs_between(sets, radius, queries_first, run));
             });
  module.def("count_nodes", &count_nodes);
  module.def("stored_ids", [](const Index& index) {
    const auto snapshot = Internals::snapshot(index);
    const std::span<const std::uint32_t> ids = snapshot->main().ids.span();
    return to_array(std::vector<std::int64_t>(ids.begin(), ids.end()));
  });
}

}  // namespace ballcover::python
