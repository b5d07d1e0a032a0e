#include "build/survey.h"

#include <algorithm>
#include <cmath>

#include "build/cost_model.h"
#include "build/gaps.h"
#include "build/search_cost.h"
#include "build/survivors.h"
#include "scan/answers.h"
#include "scan/brute_force.h"
#include "search/search.h"

namespace ballcover {
namespace {

// Below these there is nothing to measure. A deep cover of plain sketches is then as good as any,
// or one list of plain codes if the rows are long.
constexpr std::size_t kFewestPoints = 256;
constexpr std::size_t kFewestDimensions = 4;
constexpr std::size_t kLongRow = 128;

constexpr std::size_t kLargestSample = 4096;
constexpr std::size_t kMostSampleValues = std::size_t{1} << 22;
constexpr std::size_t kFrameSample = 255;
constexpr std::size_t kProbes = 48;
constexpr std::size_t kStandInK = 4;
constexpr std::size_t kFewProbes = 12;  // Enough where there are only two choices.

// Up to this dimension all the principal axes are solved for. Beyond it the survey first finds
// kFirstAxes, and more only if what those show says that more would pay.
constexpr std::size_t kMostSolvedAxes = 256;
constexpr std::size_t kFirstAxes = 128;
constexpr std::size_t kMostAxes = 640;

// Leading axes fit the sample that they came from better than they fit other points, so such axes
// are judged on another sample, of up to this size.
constexpr std::size_t kMostHeldOut = 2048;

// A table reads a whole block at once, so sketches need only place the points and rule out blocks.
constexpr std::size_t kTabledWidth = 16;

bool may_project(const SpaceTraits& traits, std::size_t n) {
  return traits.norm == Norm::kEuclidean && n >= kFewestPoints &&
         traits.dimension >= kFewestDimensions;
}

std::size_t sample_size(const SpaceTraits& traits, std::size_t n) {
  const std::size_t wanted =
      may_project(traits, n) ? std::clamp(n / 8, kFrameSample, kLargestSample) : kFrameSample;
  return std::min(wanted, kMostSampleValues / traits.dimension);
}

// Each probe's distance to its k-th neighbour among the points, in sketch units.
std::vector<double> probe_reaches(const Sketcher& sketcher, const Rows& points, const Rows& probes,
                                  std::size_t k, Job& job) {
  const Space& space = sketcher.space();
  const Trial trial(job);
  KthDistances found(probes.size(), k);
  scan_all(sketcher, points, probes, found.request(), job);
  const Embedded embedded(space, probes, Role::kQuery);
  Buffer<std::byte> memo(space.traits.memo_bytes);
  for (std::size_t i = 0; i < probes.size(); ++i) {
    space.prepare(point_at(probes, i), memo.data());
    const double reach = space.reach_of(found.values[i], memo.data()) * sketcher.scale();
    // Beyond a closed gap sketches understate distances, and the open boxes do the pruning.
    const double room = sketcher.frame().room(point_at(embedded.rows(), i));
    found.values[i] = std::clamp(std::min(reach, room + ClosedColumn::kMargin), 0x1p-60, kClamp);
  }
  return std::move(found.values);
}

}  // namespace

Survey::Survey(SharedSpace space, const Rows& points, PointKind stored_as, bool keeps_sketches,
               Random& random, Job& job)
    : space_(std::move(space)),
      points_(points),
      row_bytes_(stored_as == points.kind() ? points.row_bytes()
                                            : points.dimension() * value_bytes(stored_as)),
      keeps_sketches_(keeps_sketches),
      sample_(sample_rows(points, sample_size(space_->traits, points.size()), random)),
      sampled_(*space_, {points.source(), sample_}, Role::kPoint),
      frame_(fit_frame(sampled_.rows().slice(0, std::min(sample_.size(), kFrameSample)))) {
  const SpaceTraits& traits = space_->traits;
  if (keeps_origin(traits)) std::ranges::fill(frame_.centre, 0.0);
  frame_ = with_gaps_closed(space_, points, std::move(frame_), may_project(traits, points.size()),
                            random, job);
  if (!may_project(traits, points.size())) return;

  const std::size_t d = traits.dimension;
  // The axes take an eighth of the points' memory at most, and their factorisation under a second.
  const auto affordable = static_cast<std::size_t>(std::sqrt(1e9 / static_cast<double>(d)));
  most_axes_ = std::min({d, traits.fidelity == Fidelity::kTabled ? kTabledWidth : kMostAxes,
                         points.size() / 16, sample_.size() / 2, affordable});
  if (most_axes_ < d || d > kMostSolvedAxes) most_axes_ = std::min(most_axes_, d * 7 / 8);
  principal_ = principal_axes(sampled_.rows(), frame_,
                              most_axes_ == d ? d : std::min(most_axes_, kFirstAxes), job);
}

bool Survey::has_further_axes() const {
  return principal_.axes.count() > kFirstAxes && principal_.axes.count() < space_->traits.dimension;
}

// Long rows are slow to read, so then a nearer neighbour among a share of them stands in.
std::vector<double> Survey::measure_reaches(Random& random, Job& job) const {
  const Rows probes(points_.source(), probes_);
  if (space_->traits.dimension <= kMostSolvedAxes || points_.size() < kLargestSample)
    return probe_reaches({space_, frame_}, points_, probes, kTypicalK, job);
  std::vector<std::uint32_t> share =
      sample_rows(points_, points_.size() * kStandInK / kTypicalK, random);
  share.insert(share.end(), probes_.begin(), probes_.end());
  std::ranges::sort(share);
  share.erase(std::unique(share.begin(), share.end()), share.end());
  return probe_reaches({space_, frame_}, {points_.source(), share}, probes, kStandInK, job);
}

Statistics Survey::measure(std::span<const double> reaches, Job& job) const {
  const SpaceTraits& traits = space_->traits;
  Statistics statistics{.n = points_.size(),
                        .d = traits.dimension,
                        .row_bytes = weighed_bytes(*space_, row_bytes_),
                        .stored_bytes = row_bytes_,
                        .only_bounds = traits.fidelity == Fidelity::kBound,
                        .may_code = may_code(traits),
                        .keeps_sketches = keeps_sketches_,
                        .narrowing = principal_.narrowing,
                        .widths = candidate_widths(principal_.axes.count() + 1)};
  count_survivors({*space_, frame_, principal_.axes, has_further_axes(), points_.source(), probes_,
                   reaches, tallied_},
                  statistics, job);
  return statistics;
}

Shape Survey::best_shape(std::optional<std::size_t> n_representatives, Random& random, Job& job) {
  const SpaceTraits& traits = space_->traits;
  const bool tabled = traits.fidelity == Fidelity::kTabled;
  if (tabled && has_axes()) {
    return flat({.width = principal_.axes.count(), .rotated = true, .refines = true},
                points_.size(), n_representatives);
  }
  if (has_axes()) {
    probes_ = sample_rows(points_, kProbes, random);
    const std::size_t axes = principal_.axes.count();
    tallied_ = axes == traits.dimension
                   ? sample_
                   : sample_rows(points_, std::min(sample_.size(), kMostHeldOut), random);
    const std::vector<double> reaches = measure_reaches(random, job);
    statistics_ = measure(reaches, job);
    if (const std::size_t more = std::min(worthwhile_axes(*statistics_), most_axes_); more > axes) {
      principal_.axes = further_axes(sampled_.rows(), frame_, principal_.axes, more, job);
      statistics_ = measure(reaches, job);
    }
    return cheapest_shape(*statistics_, n_representatives);
  }
  if (may_code(traits) && !keeps_sketches_ && traits.dimension >= kLongRow &&
      points_.size() >= 2 * kBlock) {
    return flat({.width = traits.dimension, .refines = true, .head_codes = true}, points_.size(),
                n_representatives.value_or(1));
  }
  // The caller's own distance is called least on a deep cover, which goes nearest first.
  if (!traits.is_custom && points_.size() >= kFewestPoints &&
      traits.dimension >= kFewestDimensions) {
    probes_ = sample_rows(points_, kFewProbes, random);
  }
  return {.width = traits.dimension,
          .refines = tabled,
          .n_representatives = n_representatives.value_or(0),
          .box_width = std::min(traits.dimension, kWidestBox)};
}

Work Survey::try_probes(const Cover& cover, std::size_t count, Job& job) const {
  NoAnswers dropped;
  const Trial trial(job);
  return search(cover, Rows(points_.source(), probes_).slice(0, count),
                {.goal = Goal::kNearest, .k = kTypicalK + 1, .answers = &dropped}, job);
}

bool Survey::needs_row_codes(const Cover& cover, Job& job) const {
  if (!statistics_ || !cover.blocks.is_coded() || cover.sketcher->is_projected() ||
      !row_codes_save_reading(statistics_->d, row_bytes_)) {
    return false;
  }
  const Work work = try_probes(cover, kFewProbes, job);
  return row_codes_repay(*statistics_, static_cast<double>(work.distances) / kFewProbes,
                         static_cast<double>(work.full_distances) / kFewProbes);
}

std::optional<Shape> Survey::better_than(const Cover& deep, Job& job) {
  if (probes_.empty()) return std::nullopt;
  const Work work = try_probes(deep, probes_.size(), job);
  const double walked = static_cast<double>(work.distances) / static_cast<double>(probes_.size());
  Shape shape;
  if (statistics_) {
    statistics_->walked_points = walked;
    shape = cheapest_shape(*statistics_, std::nullopt);
  } else {
    shape = cheapest_plain_shape(points_.size(), deep.blocks.width, walked);
  }
  return shape.n_representatives > 0 ? std::optional(shape) : std::nullopt;
}

Sketcher Survey::sketcher(const Shape& shape, Job& job) const {
  if (shape.mixed)
    return {space_, frame_,
            mixed_axes(principal_.axes, shape.width, std::min(shape.width, kStage), job)};
  if (shape.rough) return {space_, frame_, principal_.axes.leading<float>(shape.width)};
  if (shape.rotated && has_further_axes() && shape.width > kFirstAxes + 1)
    return {space_, frame_, polished_axes(principal_.axes, shape.width - 1, job), shape.width};
  if (shape.rotated) return {space_, frame_, principal_.axes, shape.width};
  return {space_, frame_.centred_only_where_needed(sampled_.rows().kind() == PointKind::kFloat64)};
}

}  // namespace ballcover
