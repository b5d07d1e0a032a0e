#include "ballcover/index.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "api/checks.h"
#include "api/internals.h"
#include "api/queries.h"
#include "graph/pair_join.h"
#include "graph/radius_join.h"

namespace ballcover {
namespace {

// Returns whether it took the join.
bool join_by_pairs(const PairJoin& join, Job& job, Work* total) {
  Work work;
  const std::optional<std::size_t> groups = groups_for(join, job, work);
  if (groups) work += join_pairs(join, *groups, job);
  if (total != nullptr) *total += work;
  return groups.has_value();
}

void nearest(const Snapshot& snapshot, const Queries& queries, std::size_t k, NeighboursView out,
             const KnnOptions& options) {
  check_radius(options.max_distance, queries.size(), "max_distance", snapshot.space());
  if (!(options.eps >= 0) || std::isinf(options.eps))
    refuse("eps is ", options.eps, ", but must be finite and 0 or more");
  if (options.max_lists == 0) refuse("max_lists is 0, but must be 1 or more");
  if (options.max_lists && Filters::of(options).has_groups())
    refuse(
        "max_lists does not go with same or other, since the nearest lists may hold none of the "
        "right group; use eps");
  if (const Cover* cover = queries.joined_cover();
      cover != nullptr && !snapshot.team && options.eps == 0 && !options.max_lists &&
      join_by_pairs({*cover, k, options.max_distance, out}, queries.job(), options.work)) {
    return;
  }
  const Approximation approximation{options.eps,
                                    options.max_lists.value_or(Approximation().max_lists)};
  NearestAnswers answers(out, k, queries.self());
  const std::size_t found = queries.self().is_join && !options.other ? k + 1 : k;
  queries.search({Goal::kNearest, found, options.max_distance, &answers, approximation},
                 options.work);
}

RangeNeighbours within(const Snapshot& snapshot, const Queries& queries, const Radius& radius,
                       const RangeOptions& options, Job& job) {
  check_radius(radius, queries.size(), "radius", snapshot.space());
  RangeAnswers answers(queries.size(), options.max_results, queries.self());
  queries.search({Goal::kRange, 0, radius, &answers}, options.work);
  RangeNeighbours result = answers.take(job);
  job.finish();
  return result;
}

template <typename Result>
Result joined(const RadiusJoin& join, Result (PairBins::*arrange)(Job&) const, Work* total,
              Job& job) {
  check_radius(join.radius, 0, "radius", join.parts[0].cover().space());
  Work work;
  Result result = (find_pairs(join, job, work).*arrange)(job);
  if (total != nullptr) *total += work;
  job.finish();
  return result;
}

}  // namespace

Index::Index(PointsView points, const IndexOptions& options) {
  Job job(options.execution, "build");
  const SharedSpace space = checked_space(options.metric, points, job);
  const SharedTeam team = open_team(options.device, points);
  if (options.n_representatives)
    check_count("n_representatives", *options.n_representatives, points.rows());
  state_ = std::make_unique<IndexState>(
      first_snapshot(points, options.metric,
                     {space, options.n_representatives, options.seed, std::nullopt, team}, job));
  job.finish();
}

Index::Index(std::unique_ptr<IndexState> state) : state_(std::move(state)) {}
Index::Index(Index&& other) noexcept = default;
Index& Index::operator=(Index&& other) noexcept = default;
Index::~Index() = default;

std::size_t Index::size() const { return state_->latest.get()->size(); }
std::size_t Index::dimension() const { return state_->latest.get()->model().columns(); }
std::string Index::metric() const { return state_->latest.get()->metric->name; }
std::int64_t Index::next_id() const {
  return static_cast<std::int64_t>(state_->latest.get()->next_id);
}

IndexInfo Index::info() const {
  const auto snapshot = state_->latest.get();
  const Cover& cover = snapshot->main();
  IndexInfo chosen{cover.is_deep() ? 0 : cover.lists.size(), 0, cover.sketcher->width(),
                   cover.sketcher->bytes()};
  for (const List& list : cover.lists.span()) {
    chosen.depth = std::max<std::size_t>(chosen.depth, cover.blocks.nodes[list.root].height + 1U);
  }
  for (const Part& part : snapshot->parts) chosen.bytes += part.bytes();
  return chosen;
}

std::vector<std::int64_t> Index::ids() const {
  const std::vector<std::uint32_t> ids = ids_of(state_->latest.get()->parts);
  return {ids.begin(), ids.end()};
}

Neighbours Index::knn(PointsView queries, std::size_t k, const KnnOptions& options) const {
  check_count("k", k, size());
  Neighbours result = allocate_neighbours(queries.rows(), k);
  knn_into(queries, k, {result.distances, result.ids}, options);
  return result;
}

void Index::knn_into(PointsView queries, std::size_t k, NeighboursView out,
                     const KnnOptions& options) const {
  Job job(options.execution, "search");
  const auto snapshot = state_->latest.get();
  check_count("k", k, snapshot->size());
  const Queries checked(*snapshot, queries, Filters::of(options), job);
  const std::size_t size = result_size(queries.rows(), k);
  if (out.distances.size() != size || out.ids.size() != size) {
    refuse("the output has room for ", out.distances.size(), " distances and ", out.ids.size(),
           " ids, but queries x k is ", size);
  }
  nearest(*snapshot, checked, k, out, options);
  job.finish();
}

Neighbours Index::knn_self(std::size_t k, const KnnOptions& options) const {
  Job job(options.execution, "search");
  const auto snapshot = state_->latest.get();
  check_count("k", k, std::max<std::size_t>(snapshot->size(), 1) - 1, "the number of other points");
  Neighbours result = allocate_neighbours(snapshot->size(), k);
  nearest(*snapshot, Queries(*snapshot, Filters::of(options), job), k,
          {result.distances, result.ids}, options);
  job.finish();
  return result;
}

RangeNeighbours Index::range(PointsView queries, Radius radius, const RangeOptions& options) const {
  Job job(options.execution, "search");
  const auto snapshot = state_->latest.get();
  return within(*snapshot, Queries(*snapshot, queries, Filters::of(options), job), radius, options,
                job);
}

RangeNeighbours Index::range_self(Radius radius, const RangeOptions& options) const {
  Job job(options.execution, "search");
  const auto snapshot = state_->latest.get();
  const RadiusJoin join{snapshot->parts, snapshot->team, radius.size() ? 0 : radius[0],
                        options.max_results, true};
  if (radius.size() || Filters::of(options).any() || !is_symmetric(join))
    return within(*snapshot, Queries(*snapshot, Filters::of(options), job), radius, options, job);
  return joined(join, &PairBins::as_neighbours, options.work, job);
}

Pairs Index::pairs(double radius, const RangeOptions& options) const {
  Job job(options.execution, "search");
  const auto snapshot = state_->latest.get();
  Snapshot allowed = *snapshot;
  allowed.parts = Internals::allowed_parts(*snapshot, options.allow);
  const RadiusJoin join{allowed.parts, allowed.team, radius, options.max_results, false};
  if (!Filters::of(options).has_groups())
    return joined(join, &PairBins::as_pairs, options.work, job);

  check_radius(radius, 0, "radius", allowed.space());
  const Queries queries(allowed, {.same = options.same, .other = options.other}, job);
  const auto search = [&](const Request& request) { queries.search(request, options.work); };
  Pairs result = pairs_found_by(join, search, job).as_pairs(job);
  job.finish();
  return result;
}

std::vector<std::int64_t> Index::count(PointsView queries, Radius radius,
                                       const CountOptions& options) const {
  Job job(options.execution, "search");
  const auto snapshot = state_->latest.get();
  const Queries checked(*snapshot, queries, Filters::of(options), job);
  check_radius(radius, queries.rows(), "radius", snapshot->space());
  std::vector<std::int64_t> counts(queries.rows());
  CountAnswers answers(counts);
  checked.search({Goal::kCount, 0, radius, &answers}, options.work);
  job.finish();
  return counts;
}

// In both updates the last report comes before the change shows, because it may still cancel it.
std::vector<std::int64_t> Index::add(PointsView points, const Execution& execution) {
  Job job(execution, "add");
  std::vector<std::int64_t> ids;
  state_->latest.update(job, [&](const Snapshot& old) {
    check_like(points, Role::kPoint, old.model(), old.space(), job);
    Snapshot next = with_added(old, points, job);
    ids.resize(points.rows());
    std::iota(ids.begin(), ids.end(), static_cast<std::int64_t>(old.next_id));
    job.finish();
    return next;
  });
  return ids;
}

void Index::remove(std::span<const std::int64_t> ids, const Execution& execution) {
  Job job(execution, "remove");
  state_->latest.update(job, [&](const Snapshot& old) {
    Snapshot next = with_removed(old, ids, job);
    job.finish();
    return next;
  });
}

}  // namespace ballcover
