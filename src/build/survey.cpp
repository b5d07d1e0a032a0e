#include "build/survey.h"

#include <algorithm>
#include <cmath>

#include "build/cost_model.h"
#include "scan/answers.h"
#include "scan/brute_force.h"
#include "search/search.h"
#include "sketch/frame_kernels.h"

namespace ballcover {
namespace {

// Below these there is nothing to choose: a deep cover of plain sketches is as good as any.
constexpr std::size_t kFewestPoints = 256;
constexpr std::size_t kFewestDimensions = 4;

constexpr std::size_t kLargestSample = 4096;
constexpr std::size_t kMostSampleValues = std::size_t{1} << 22;
constexpr std::size_t kFrameSample = 255;
constexpr std::size_t kMostAxes = 256;
constexpr std::size_t kProbes = 48;
constexpr std::size_t kProbesOfDepth = 12;  // Where deep or flat is the only choice.

// About what a projection's rounding adds to a query's reach, relative to its length.
constexpr double kProjectionSlack = 4e-6;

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

// Each probe's distance to its kTypicalK-th neighbour. The probe itself comes before those.
class KthDistances final : public Answers {
 public:
  explicit KthDistances(std::size_t probes) : values(probes) {}
  void deliver(std::size_t query, std::span<const Match> matches, std::size_t /*total*/) override {
    values[query] = matches[kTypicalK].distance;
  }
  Request request() { return {.goal = Goal::kNearest, .k = kTypicalK + 1, .answers = this}; }

  std::vector<double> values;
};

// Those distances among all the points, in sketch units.
std::vector<double> probe_reaches(const SharedSpace& space, const Rows& points, const Rows& probes,
                                  double scale, Job& job) {
  const Step uncounted(job, 0);
  KthDistances found(probes.size());
  scan_all(space, points, probes, found.request(), job);
  Buffer<std::byte> memo(space->traits.memo_bytes);
  for (std::size_t i = 0; i < probes.size(); ++i) {
    space->prepare(point_at(probes, i), memo.data());
    found.values[i] =
        std::clamp(space->reach_of(found.values[i], memo.data()) * scale, 0x1p-60, kClamp);
  }
  return std::move(found.values);
}

// Points along the principal axes, with what each candidate width would leave out.
class Projected {
 public:
  Projected(const Rows& rows, const Frame& frame, const Axes& axes,
            std::span<const WidthStatistics> widths, Job& job)
      : d_(rows.dimension()),
        stride_(axes.stride()),
        widths_(widths.size()),
        coordinates_(rows.size() * stride_),
        lengths_(rows.size()),
        leftovers_(rows.size() * widths_) {
    job.parallel_for(rows.size(), round_up(divide_up(1 << 21, d_ * stride_), 24), [&](Chunk chunk) {
      std::vector<double> framed(chunk.size() * d_);
      apply_frame(frame, rows.slice(chunk.begin, chunk.size()), framed.data());
      project(framed.data(), chunk.size(), axes, &coordinates_[chunk.begin * stride_]);
      for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
        const double square = sum_of_squares({&framed[(i - chunk.begin) * d_], d_});
        lengths_[i] = std::sqrt(square);
        for (std::size_t w = 0; w < widths_; ++w) {
          const double kept = sum_of_squares({coordinates(i), widths[w].width - 1});
          leftovers_[i * widths_ + w] = std::sqrt(std::max(square - kept, 0.0));
        }
      }
    });
  }

  [[nodiscard]] const double* coordinates(std::size_t i) const {
    return &coordinates_[i * stride_];
  }
  [[nodiscard]] double length(std::size_t i) const { return lengths_[i]; }
  [[nodiscard]] double leftover(std::size_t i, std::size_t width) const {
    return leftovers_[i * widths_ + width];
  }

 private:
  std::size_t d_;
  std::size_t stride_;
  std::size_t widths_;
  Buffer<double> coordinates_;
  std::vector<double> lengths_;
  std::vector<double> leftovers_;
};

// Adds what one sampled point, standing for `weight` of them, means for one probe.
void tally(const Projected& probes, std::size_t probe, double reach, const Projected& sample,
           std::size_t point, double weight, Statistics& statistics) {
  const double passing = reach + kProjectionSlack * probes.length(probe);
  const double near = std::max(passing, kNearFactor * reach);
  double square = 0;
  double bound = 0;
  std::size_t axis = 0;
  for (std::size_t w = 0; w < statistics.widths.size(); ++w) {
    for (; axis + 1 < statistics.widths[w].width; ++axis) {
      const double difference = probes.coordinates(probe)[axis] - sample.coordinates(point)[axis];
      square += difference * difference;
    }
    const double gap = probes.leftover(probe, w) - sample.leftover(point, w);
    bound = square + gap * gap;
    if (bound > near * near) return;
    if (bound <= passing * passing) statistics.widths[w].survivors += weight;
  }
  if (bound <= kNearFactor * kNearFactor * reach * reach) statistics.near_points += weight;
}

}  // namespace

Survey::Survey(SharedSpace space, const Rows& points, PointKind stored_as, Random& random, Job& job)
    : space_(std::move(space)),
      points_(points),
      row_bytes_(stored_as == points.kind() ? points.row_bytes()
                                            : points.dimension() * value_bytes(stored_as)),
      sample_(sample_rows(points, sample_size(space_->traits, points.size()), random)),
      sampled_(*space_, {points.source(), sample_}, Role::kPoint),
      frame_(fit_frame(sampled_.rows().slice(0, std::min(sample_.size(), kFrameSample)))) {
  const SpaceTraits& traits = space_->traits;
  if (keeps_origin(traits)) std::ranges::fill(frame_.centre, 0.0);
  if (!may_project(traits, points.size())) return;

  const std::size_t d = traits.dimension;
  // The axes take an eighth of the points' memory at most, and their factorisation under a second.
  const auto affordable = static_cast<std::size_t>(std::sqrt(2e8 / static_cast<double>(d)));
  const std::size_t axes =
      std::min({d, traits.fidelity == Fidelity::kTabled ? kTabledWidth : kMostAxes,
                points.size() / 16, sample_.size() / 2, affordable});
  principal_ = principal_axes(sampled_.rows(), frame_, axes, random, job);
}

Statistics Survey::measure(Job& job) const {
  Statistics statistics{.n = points_.size(),
                        .d = space_->traits.dimension,
                        .row_bytes = weighed_bytes(*space_, row_bytes_),
                        .only_bounds = space_->traits.fidelity == Fidelity::kBound,
                        .narrowing = principal_.narrowing,
                        .widths = candidate_widths(principal_.axes.count() + 1)};
  const Rows probe_rows(points_.source(), probes_);
  const std::vector<double> reaches = probe_reaches(space_, points_, probe_rows, frame_.scale, job);
  const Projected probes(Embedded(*space_, probe_rows, Role::kQuery).rows(), frame_,
                         principal_.axes, statistics.widths, job);
  const Projected sample(sampled_.rows(), frame_, principal_.axes, statistics.widths, job);

  const double weight =
      static_cast<double>(points_.size()) / static_cast<double>(sample_.size() * probes_.size());
  std::vector<Statistics> tallies(probes_.size(), statistics);
  job.parallel_for(probes_.size(), divide_up(kLargestSample, sample_.size()), [&](Chunk chunk) {
    for (std::size_t probe = chunk.begin; probe < chunk.end; ++probe) {
      for (std::size_t point = 0; point < sample_.size(); ++point) {
        if (sample_[point] != probes_[probe])
          tally(probes, probe, reaches[probe], sample, point, weight, tallies[probe]);
      }
    }
  });
  for (std::size_t probe = 0; probe < probes_.size(); ++probe) {
    statistics.near_points += tallies[probe].near_points;
    for (std::size_t w = 0; w < statistics.widths.size(); ++w) {
      statistics.widths[w].survivors += tallies[probe].widths[w].survivors;
      const double hidden = 2 * probes.leftover(probe, w) + kProjectionSlack * probes.length(probe);
      statistics.widths[w].looseness.push_back(hidden / reaches[probe]);
    }
  }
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
    statistics_ = measure(job);
    return cheapest_shape(*statistics_, n_representatives);
  }
  // The caller's own distance is called least on a deep cover, which goes nearest first.
  if (!traits.is_custom && points_.size() >= kFewestPoints &&
      traits.dimension >= kFewestDimensions) {
    probes_ = sample_rows(points_, kProbesOfDepth, random);
  }
  return {.width = traits.dimension,
          .refines = tabled,
          .n_representatives = n_representatives.value_or(0),
          .box_width = std::min(traits.dimension, kWidestBox)};
}

std::optional<Shape> Survey::better_than(const Cover& deep, Job& job) {
  if (probes_.empty()) return std::nullopt;
  KthDistances ignored(probes_.size());
  const Step uncounted(job, 0);
  const Work work = search(deep, Rows(points_.source(), probes_), ignored.request(), job);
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

Sketcher Survey::sketcher(const Shape& shape) const {
  if (shape.rotated) return {space_, frame_, principal_.axes, shape.width, shape.fine_width};
  return {space_, frame_.centred_only_where_needed(sampled_.rows().kind() == PointKind::kFloat64)};
}

}  // namespace ballcover
