#include "ballcover/one_shot_index.h"

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "analysis/expansion.h"
#include "api/checks.h"
#include "api/internals.h"
#include "api/queries.h"
#include "runtime/machine.h"

namespace ballcover {
namespace {

void check_options(const OneShotOptions& options, std::size_t n) {
  if (n == 0) refuse("a one-shot index needs at least one point");
  if (options.n_representatives) check_count("n_representatives", *options.n_representatives, n);
  if (options.list_size) check_count("list_size", *options.list_size, n);
  if (const auto delta = options.failure_probability) {
    if (!(*delta > 0 && *delta < 1)) {
      refuse("failure_probability is ", *delta, ", but must be between 0 and 1");
    }
    if (options.n_representatives || options.list_size) {
      refuse("failure_probability sets n_representatives and list_size, so give it or them");
    }
  }
  if (const auto rate = options.expansion_rate) {
    if (!(*rate >= 1)) refuse("expansion_rate is ", *rate, ", but must be 1 or more");
    if (!options.failure_probability) refuse("expansion_rate needs a failure_probability");
  }
}

OneShotSizes choose_sizes(const Space& space, PointsView points, const OneShotOptions& options,
                          Job& job) {
  if (const auto given =
          options.n_representatives ? options.n_representatives : options.list_size) {
    return {*given, options.list_size.value_or(*given)};
  }
  const Step uncounted(job, 0);
  const double rate = options.expansion_rate
                          ? *options.expansion_rate
                          : estimate_expansion_rate(space, points, options.seed, job);
  const double factor = options.failure_probability
                            ? rate * std::sqrt(-std::log(*options.failure_probability))
                            : std::clamp(std::log2(rate), 2.0, 16.0);
  const auto n = static_cast<double>(points.rows());
  const auto size = static_cast<std::size_t>(std::min(std::ceil(factor * std::sqrt(n)), n));
  return {size, size};
}

void check_fits(std::size_t n, OneShotSizes sizes) {
  constexpr double kGigabyte = 1e9;
  const double needed = most_list_bytes(n, sizes);
  const auto usable = static_cast<double>(usable_memory());
  if (needed > usable) {
    refuse(std::fixed, std::setprecision(1), sizes.n_representatives, " lists of ", sizes.list_size,
           " points need up to ", needed / kGigabyte, " GB, but memory is ", usable / kGigabyte,
           " GB; set a smaller n_representatives and list_size, or use Index with max_lists");
  }
}

}  // namespace

OneShotIndex::OneShotIndex(PointsView points, const OneShotOptions& options) {
  Job job(options.execution, "build");
  const SharedSpace space = checked_space(options.metric, points, job);
  const SharedTeam team = open_team(options.device, points);
  check_options(options, points.rows());
  const OneShotSizes sizes = choose_sizes(*space, points, options, job);
  check_fits(points.rows(), sizes);
  state_ = std::make_unique<OneShotState>(OneShotState{build_one_shot(
      points, options.metric, {.space = space, .seed = options.seed, .team = team}, sizes, job)});
  job.finish();
}

OneShotIndex::OneShotIndex(std::unique_ptr<OneShotState> state) : state_(std::move(state)) {}
OneShotIndex::OneShotIndex(OneShotIndex&& other) noexcept = default;
OneShotIndex& OneShotIndex::operator=(OneShotIndex&& other) noexcept = default;
OneShotIndex::~OneShotIndex() = default;

std::size_t OneShotIndex::size() const { return state_->cover.store.size(); }
std::size_t OneShotIndex::dimension() const { return state_->cover.store.model().columns(); }
std::string OneShotIndex::metric() const { return state_->cover.store.metric->name; }
std::size_t OneShotIndex::list_size() const { return state_->cover.list_size; }

std::vector<std::int64_t> OneShotIndex::representatives() const {
  const std::span<const std::uint32_t> ids = state_->cover.representative_ids.span();
  return {ids.begin(), ids.end()};
}

Neighbours OneShotIndex::knn(PointsView queries, std::size_t k,
                             const OneShotKnnOptions& options) const {
  Job job(options.execution, "search");
  check_count("k", k, size());
  const Queries checked(state_->cover.store, queries, {options.allow}, job);
  Neighbours result = allocate_neighbours(queries.rows(), k);
  NearestAnswers answers({result.distances, result.ids}, k);
  const Request request{.goal = Goal::kNearest, .k = k, .answers = &answers};
  if (k > list_size() || options.allow) {
    checked.search(request, options.work);
  } else {
    const Work work = search_one_shot(state_->cover, queries, request, job);
    if (options.work != nullptr) *options.work += work;
  }
  job.finish();
  return result;
}

}  // namespace ballcover
