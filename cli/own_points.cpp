#include "own_points.h"

#include <algorithm>
#include <limits>

#include "api/internals.h"
#include "metric/stored_rows.h"
#include "scan/answers.h"

namespace ballcover::cli {
namespace {

StoredRows copy_of_points(const Index& index, Ids ids, std::size_t threads) {
  const Execution execution{.threads = threads};
  Job job(execution, "search");
  const auto snapshot = Internals::snapshot(index);
  std::vector<PointsView> sources;
  std::vector<PointSet> points;
  for (const Part& part : snapshot->parts) {
    sources.push_back(part.cover().rows.view());
    points.push_back(part.cover().points());
  }
  std::vector<RowOf> rows;
  rows.reserve(ids.size());
  for (const std::int64_t id : ids) {
    const auto [part, entry] = find_point(snapshot->parts, static_cast<std::size_t>(id)).value();
    rows.push_back({static_cast<std::uint32_t>(part),
                    static_cast<std::uint32_t>(points[part].position_of_entry(entry))});
  }
  return {sources, rows, job};
}

// Moves matches [begin, end) down to `kept`, but for the point's own. Returns where they now end.
template <typename Found>
std::size_t move_others(Found& found, std::size_t begin, std::size_t end, std::int64_t own,
                        std::size_t kept) {
  for (std::size_t i = begin; i < end; ++i) {
    if (found.ids[i] == own) continue;
    found.ids[kept] = found.ids[i];
    found.distances[kept++] = found.distances[i];
  }
  return kept;
}

}  // namespace

Neighbours nearest_others(const Index& index, Ids ids, std::size_t k, const KnnOptions& options) {
  const StoredRows points = copy_of_points(index, ids, options.execution.threads);
  Neighbours found = index.knn(points.view(), k + 1, options);
  // A point that is not in its own row leaves one match too many, which the next row overwrites.
  for (std::size_t row = 0; row < ids.size(); ++row)
    move_others(found, row * (k + 1), (row + 1) * (k + 1), ids[row], row * k);
  found.k = k;
  found.ids.resize(ids.size() * k);
  found.distances.resize(ids.size() * k);
  return found;
}

RangeNeighbours others_within(const Index& index, Ids ids, double radius, RangeOptions options) {
  const std::size_t most = options.max_results;
  options.max_results += std::min(ids.size(), std::numeric_limits<std::size_t>::max() - most);
  const StoredRows points = copy_of_points(index, ids, options.execution.threads);
  RangeNeighbours found = index.range(points.view(), radius, options);
  std::size_t kept = 0;
  for (std::size_t row = 0, begin = 0; row < ids.size(); ++row) {
    const auto end = static_cast<std::size_t>(found.offsets[row + 1]);
    kept = move_others(found, begin, end, ids[row], kept);
    found.offsets[row + 1] = static_cast<std::int64_t>(kept);
    begin = end;
  }
  if (kept > most) refuse_too_many(most);
  found.ids.resize(kept);
  found.distances.resize(kept);
  return found;
}

// A point need not have counted itself: it may not be allowed, and under some metrics, such as the
// inner product, it may lie beyond the radius.
std::vector<std::int64_t> count_others(const Index& index, Ids ids, double radius,
                                       const CountOptions& options) {
  const StoredRows points = copy_of_points(index, ids, options.execution.threads);
  std::vector<std::int64_t> counts = index.count(points.view(), radius, options);
  const auto snapshot = Internals::snapshot(index);
  const std::vector<Part> allowed = Internals::allowed_parts(*snapshot, options.allow);
  const Rows rows(points.view());
  for (std::uint32_t row = 0; row < rows.size(); ++row) {
    if (!find_point(allowed, static_cast<std::size_t>(ids[row]))) continue;
    double to_itself = 0;
    snapshot->space().distances(rows, point_at(rows, row), {&row, 1}, radius, &to_itself);
    if (to_itself <= radius) --counts[row];
  }
  return counts;
}

}  // namespace ballcover::cli
