#include "api/graphs.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "api/checks.h"
#include "api/internals.h"

namespace ballcover {
namespace {

// Runs `find` on all the snapshot's points, in one cover.
template <typename Find>
auto on_one_cover(const Snapshot& snapshot, const GraphOptions& options, Job& job,
                  const Find& find) {
  const Part part = [&] {
    const Step uncounted(job, 0);
    return compacted(snapshot, job).parts[0];
  }();
  Work work;
  auto result = find(part, work);
  if (options.work != nullptr) *options.work += work;
  job.finish();
  return result;
}

}  // namespace

Components components_of(const Index& index, const Density& density, const GraphOptions& options) {
  Job job(options.execution, "components");
  const auto snapshot = Internals::snapshot(index);
  check_radius(density.radius, 0, "radius", snapshot->space());
  if (!density.weights.empty() && density.weights.size() != snapshot->size())
    refuse("there are ", density.weights.size(), " weights for ", snapshot->size(), " points");
  if (!std::ranges::all_of(density.weights, [](double weight) { return std::isfinite(weight); }))
    refuse("the weights must be finite");
  return on_one_cover(*snapshot, options, job, [&](const Part& part, Work& work) {
    return find_components(part, density, job, work);
  });
}

Pairs spanning_tree_of(const Index& index, const Reachability& reachability,
                       const GraphOptions& options) {
  Job job(options.execution, "spanning tree");
  const auto snapshot = Internals::snapshot(index);
  if (reachability.min_points != 1)
    check_count("min_points", reachability.min_points, snapshot->size());
  if (!(reachability.alpha > 0) || std::isinf(reachability.alpha))
    refuse("alpha is ", reachability.alpha, ", but must be finite and above 0");
  return on_one_cover(*snapshot, options, job, [&](const Part& part, Work& work) {
    return find_spanning_tree(part, reachability, job, work);
  });
}

std::vector<std::int64_t> Index::components(double radius, std::size_t min_points,
                                            const GraphOptions& options) const {
  if (min_points == 0) refuse("min_points is 0, but must be 1 or more: a point counts itself");
  return components_of(*this, {radius, static_cast<double>(min_points)}, options).labels;
}

Pairs Index::spanning_tree(std::size_t min_points, const GraphOptions& options) const {
  return spanning_tree_of(*this, {min_points}, options);
}

}  // namespace ballcover
