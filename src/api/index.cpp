#include "ballcover/index.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

#include "api/checks.h"
#include "cover/build.h"
#include "cover/search.h"

namespace ballcover {
namespace {

void run(const Cover& cover, const PointSet& queries, const Request& request, Job& job,
         Work* work) {
  const Work done = search(cover, queries, request, job);
  if (work != nullptr) *work += done;
}

void nearest(const Cover& cover, const PointSet& queries, std::size_t k, Self self,
             NeighboursView out, const KnnOptions& options, Job& job) {
  check_radius(options.max_distance, queries.entries(), "max_distance", cover.space());
  if (!(options.eps >= 0) || std::isinf(options.eps))
    refuse("eps is ", options.eps, ", but must be finite and 0 or more");
  if (options.max_lists == 0) refuse("max_lists is 0, but must be 1 or more");
  const Approximation approximation{options.eps,
                                    options.max_lists.value_or(Approximation().max_lists)};
  NearestAnswers answers(out, k, self);
  const std::size_t found = self == Self::kLeaveOut ? k + 1 : k;
  run(cover, queries, {Goal::kNearest, found, options.max_distance, &answers, approximation}, job,
      options.work);
  job.finish();
}

RangeNeighbours within(const Cover& cover, const PointSet& queries, const Radius& radius, Self self,
                       const RangeOptions& options, Job& job) {
  check_radius(radius, queries.entries(), "radius", cover.space());
  RangeAnswers answers(queries.entries(), options.max_results, self);
  run(cover, queries, {Goal::kRange, 0, radius, &answers}, job, options.work);
  RangeNeighbours result = answers.take(job);
  job.finish();
  return result;
}

}  // namespace

Index::Index(PointsView points, const IndexOptions& options) {
  Job job(options.execution, "build");
  const SharedSpace space = checked_space(options.metric, points, job);
  if (options.n_representatives)
    check_count("n_representatives", *options.n_representatives, points.rows());
  cover_ = std::make_unique<const Cover>(
      build_cover(points, {space, options.n_representatives, options.seed}, job));
  job.finish();
}

Index::Index(Index&& other) noexcept = default;
Index& Index::operator=(Index&& other) noexcept = default;
Index::~Index() = default;

std::size_t Index::size() const { return cover_->ids.size(); }
std::size_t Index::dimension() const { return cover_->rows.view().columns(); }

IndexInfo Index::info() const {
  std::size_t depth = 0;
  for (const List& list : cover_->lists.span()) {
    depth = std::max<std::size_t>(depth, cover_->blocks.nodes[list.root].height + 1U);
  }
  return {cover_->is_deep() ? 0 : cover_->lists.size(), depth, cover_->sketcher.width(),
          cover_->bytes()};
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
  check_count("k", k, size());
  check_queries(queries, cover_->rows.view(), cover_->space(), job);
  const std::size_t size = result_size(queries.rows(), k);
  if (out.distances.size() != size || out.ids.size() != size) {
    throw std::invalid_argument("the output has room for " + std::to_string(out.distances.size()) +
                                " distances and " + std::to_string(out.ids.size()) +
                                " ids, but queries x k is " + std::to_string(size));
  }
  nearest(*cover_, {Rows(queries)}, k, Self::kKeep, out, options, job);
}

Neighbours Index::knn_self(std::size_t k, const KnnOptions& options) const {
  Job job(options.execution, "search");
  check_count("k", k, std::max<std::size_t>(size(), 1) - 1, "the number of other points");
  cover_->space().check_queries(cover_->points().rows);
  Neighbours result = allocate_neighbours(size(), k);
  nearest(*cover_, cover_->points(), k, Self::kLeaveOut, {result.distances, result.ids}, options,
          job);
  return result;
}

RangeNeighbours Index::range(PointsView queries, Radius radius, const RangeOptions& options) const {
  Job job(options.execution, "search");
  check_queries(queries, cover_->rows.view(), cover_->space(), job);
  return within(*cover_, {Rows(queries)}, radius, Self::kKeep, options, job);
}

RangeNeighbours Index::range_self(Radius radius, const RangeOptions& options) const {
  Job job(options.execution, "search");
  cover_->space().check_queries(cover_->points().rows);
  return within(*cover_, cover_->points(), radius, Self::kLeaveOut, options, job);
}

std::vector<std::int64_t> Index::count(PointsView queries, Radius radius,
                                       const CountOptions& options) const {
  Job job(options.execution, "search");
  check_queries(queries, cover_->rows.view(), cover_->space(), job);
  check_radius(radius, queries.rows(), "radius", cover_->space());
  std::vector<std::int64_t> counts(queries.rows());
  CountAnswers answers(counts);
  run(*cover_, {Rows(queries)}, {Goal::kCount, 0, radius, &answers}, job, options.work);
  job.finish();
  return counts;
}

}  // namespace ballcover
