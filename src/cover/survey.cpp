#include "cover/survey.h"

#include <algorithm>
#include <cmath>

#include "cover/cost_model.h"
#include "cover/search.h"
#include "metric/sketch_kernels.h"
#include "scan/answers.h"
#include "scan/brute_force.h"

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

// About what a projection's rounding adds to a query's reach, relative to its length.
constexpr double kProjectionSlack = 4e-6;

bool has_choice(const Rows& points) {
  return points.size() >= kFewestPoints && points.dimension() >= kFewestDimensions;
}

std::vector<std::uint32_t> sample_rows(const Rows& points, std::size_t count, Random& random) {
  std::vector<std::uint32_t> drawn = sample(points.size(), count, random);
  for (std::uint32_t& position : drawn) position = points.row_number(position);
  return drawn;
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
std::vector<double> probe_reaches(const Rows& points, const Rows& probes, double scale, Job& job) {
  const Step uncounted(job, 0);
  KthDistances found(probes.size());
  scan_all(points, probes, found.request(), job);
  for (double& reach : found.values) reach = std::clamp(reach * scale, 0x1p-60, kClamp);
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
  std::vector<double> coordinates_;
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

Survey::Survey(const Rows& points, Random& random, Job& job) : points_(points) {
  const std::size_t d = points.dimension();
  const std::size_t wanted = has_choice(points)
                                 ? std::clamp(points.size() / 8, kFrameSample, kLargestSample)
                                 : kFrameSample;
  sample_ = sample_rows(points, std::min(wanted, kMostSampleValues / d), random);
  frame_ = fit_frame(sampled().slice(0, std::min(sample_.size(), kFrameSample)));
  if (!has_choice(points)) return;

  // The axes take an eighth of the points' memory at most, and their factorisation under a second.
  const auto affordable = static_cast<std::size_t>(std::sqrt(2e8 / static_cast<double>(d)));
  const std::size_t axes =
      std::min({d, kMostAxes, points.size() / 16, sample_.size() / 2, affordable});
  principal_ = principal_axes(sampled(), frame_, axes, random, job);
}

Statistics Survey::measure(Job& job) const {
  Statistics statistics{.n = points_.size(),
                        .d = points_.dimension(),
                        .row_bytes = points_.matrix().row_bytes(),
                        .narrowing = principal_.narrowing,
                        .widths = candidate_widths(principal_.axes.count() + 1)};
  const Rows probe_rows(points_.matrix(), probes_);
  const std::vector<double> reaches = probe_reaches(points_, probe_rows, frame_.scale, job);
  const Projected probes(probe_rows, frame_, principal_.axes, statistics.widths, job);
  const Projected sample(sampled(), frame_, principal_.axes, statistics.widths, job);

  const double weight =
      static_cast<double>(points_.size()) / static_cast<double>(sample_.size() * probes_.size());
  for (std::size_t probe = 0; probe < probes_.size(); ++probe) {
    job.checkpoint();
    for (std::size_t point = 0; point < sample_.size(); ++point) {
      if (sample_[point] == probes_[probe]) continue;
      tally(probes, probe, reaches[probe], sample, point, weight, statistics);
    }
    for (std::size_t w = 0; w < statistics.widths.size(); ++w) {
      const double hidden = 2 * probes.leftover(probe, w) + kProjectionSlack * probes.length(probe);
      statistics.widths[w].looseness.push_back(hidden / reaches[probe]);
    }
  }
  return statistics;
}

Shape Survey::best_shape(std::optional<std::size_t> n_representatives, Random& random, Job& job) {
  if (has_choice(points_)) {
    probes_ = sample_rows(points_, kProbes, random);
    statistics_ = measure(job);
    return cheapest_shape(*statistics_, n_representatives);
  }
  return {.width = points_.dimension(),
          .n_representatives = n_representatives.value_or(0),
          .box_width = std::min(points_.dimension(), kWidestBox)};
}

std::optional<Shape> Survey::better_than(const Cover& deep, Job& job) {
  if (!statistics_) return std::nullopt;
  KthDistances ignored(probes_.size());
  const Step uncounted(job, 0);
  const Work work = search(deep, Rows(points_.matrix(), probes_), ignored.request(), job);
  statistics_->walked_points =
      static_cast<double>(work.distances) / static_cast<double>(probes_.size());
  const Shape shape = cheapest_shape(*statistics_, std::nullopt);
  return shape.n_representatives > 0 ? std::optional(shape) : std::nullopt;
}

Sketcher Survey::sketcher(const Shape& shape) const {
  if (shape.rotated) return {frame_, principal_.axes, shape.width, shape.fine_width};
  return Sketcher(frame_.centred_only_where_needed(points_.is_float64()));
}

}  // namespace ballcover
