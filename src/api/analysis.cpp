#include "ballcover/analysis.h"

#include <chrono>
#include <cmath>
#include <utility>
#include <vector>

#include "analysis/expansion.h"
#include "analysis/quality.h"
#include "api/checks.h"
#include "api/internals.h"
#include "device/brute_force.h"
#include "search/search.h"

namespace ballcover {
namespace {

template <typename Call>
double seconds_of(const Call& call) {
  const auto start = std::chrono::steady_clock::now();
  call();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

void check_some(PointsView queries) {
  if (queries.rows() == 0) refuse("there are no queries to measure with");
}

// Brute force over every point, duplicates included. Its ids are positions, not the points' own.
Neighbours scan_everything(const SharedTeam& team, Parts parts, PointsView queries, std::size_t k,
                           double max_distance, Job& job, double& seconds) {
  const Cover& main = parts[0].cover();
  std::optional<Gathered> gathered;
  if (parts.size() > 1 || !parts[0].is_whole() || main.points().has_copies())
    gathered = gather(parts, std::nullopt, Order::kAsStored, job);
  Neighbours exact = allocate_neighbours(queries.rows(), k);
  NearestAnswers answers({exact.distances, exact.ids}, k);
  seconds = seconds_of([&] {
    scan_all_on(team, main.sketcher->shared_space(),
                Rows((gathered ? gathered->rows : main.rows).view()), Rows(queries),
                {Goal::kNearest, k, max_distance, &answers}, job);
  });
  return exact;
}

template <typename AnyIndex, typename Options>
Evaluation evaluate_search(const AnyIndex& index, PointsView queries, std::size_t k,
                           Options options, double max_distance) {
  check_some(queries);
  Work work;
  Work* total = std::exchange(options.work, &work);
  Evaluation result;
  Neighbours found;
  result.seconds = seconds_of([&] { found = index.knn(queries, k, options); });
  result.distances_per_query =
      static_cast<double>(work.distances) / static_cast<double>(queries.rows());
  if (total != nullptr) *total += work;

  Job job(options.execution, "check");
  const auto snapshot = Internals::snapshot(index);
  const std::vector<Part> parts = Internals::allowed_parts(*snapshot, options.allow);
  const Neighbours exact = scan_everything(snapshot->team, parts, queries, k, max_distance, job,
                                           result.brute_force_seconds);
  result.speed_up = result.brute_force_seconds / result.seconds;
  result.recall = recall_of(found, exact).mean;
  const Step uncounted(job, 0);
  result.mean_rank = mean_rank_of(found, exact, parts, queries, job);
  job.finish();
  return result;
}

}  // namespace

ExpansionRate expansion_rate(PointsView points, const ExpansionRateOptions& options) {
  Job job(options.execution, "measure");
  const SharedSpace space = checked_space(options.metric, points, job);
  if (points.rows() == 0) refuse("there are no points to measure");
  const double rate = estimate_expansion_rate(*space, points, options.seed, job);
  job.finish();
  return {rate, std::log2(rate)};
}

Evaluation evaluate(const Index& index, PointsView queries, std::size_t k,
                    const KnnOptions& options) {
  if (options.same || options.other) refuse("evaluate does not take same or other; use allow");
  return evaluate_search(index, queries, k, options, options.max_distance);
}

Evaluation evaluate(const OneShotIndex& index, PointsView queries, std::size_t k,
                    const OneShotKnnOptions& options) {
  return evaluate_search(index, queries, k, options, KnnOptions().max_distance);
}

KnnOptions tune(const Index& index, PointsView queries, std::size_t k, const TuneOptions& options) {
  Job job(options.execution, "tune");
  const auto snapshot = Internals::snapshot(index);
  check_count("k", k, snapshot->size());
  check_like(queries, Role::kQuery, snapshot->model(), snapshot->space(), job);
  check_some(queries);
  if (!(options.recall > 0 && options.recall <= 1)) {
    refuse("recall is ", options.recall, ", but must be above 0 and at most 1");
  }
  const Approximation best =
      cheapest_approximation(snapshot->parts, queries, k, options.recall, job);
  job.finish();
  KnnOptions tuned{.eps = best.eps};
  if (best.limits_lists()) tuned.max_lists = best.max_lists;
  return tuned;
}

}  // namespace ballcover
