#include "ballcover/brute_force.h"

#include <algorithm>
#include <stdexcept>
#include <string>
#include <vector>

#include "api/checks.h"
#include "device/brute_force.h"

namespace ballcover {
namespace {

std::vector<std::uint32_t> checked_subset(std::span<const std::int64_t> subset, std::size_t n) {
  std::vector<std::uint32_t> rows;
  rows.reserve(subset.size());
  for (const std::int64_t id : subset) {
    if (id < 0 || static_cast<std::size_t>(id) >= n) {
      throw std::invalid_argument("subset holds " + std::to_string(id) + ", but there are " +
                                  std::to_string(n) + " points, numbered from 0");
    }
    rows.push_back(static_cast<std::uint32_t>(id));
  }
  std::sort(rows.begin(), rows.end());
  if (const auto twice = std::adjacent_find(rows.begin(), rows.end()); twice != rows.end()) {
    throw std::invalid_argument("subset holds " + std::to_string(*twice) + " more than once");
  }
  return rows;
}

}  // namespace

Neighbours brute_force(PointsView points, PointsView queries, std::size_t k,
                       const BruteForceOptions& options) {
  Job job(options.execution, "search");
  const SharedSpace space = checked_space(options.metric, points, job);
  check_like(queries, Role::kQuery, points, *space, job);
  std::vector<std::uint32_t> subset;
  if (options.subset) subset = checked_subset(*options.subset, points.rows());
  const Rows rows = options.subset ? Rows(points, subset) : Rows(points);
  check_count("k", k, rows.size(),
              options.subset ? "the size of the subset" : "the number of points");

  Neighbours result = allocate_neighbours(queries.rows(), k);
  NearestAnswers answers({result.distances, result.ids}, k);
  const Work work = scan_all_on(open_team(options.device, points), space, rows, Rows(queries),
                                {.goal = Goal::kNearest, .k = k, .answers = &answers}, job);
  if (options.work != nullptr) *options.work += work;
  job.finish();
  return result;
}

}  // namespace ballcover
