#include "build/gaps.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "build/cost_model.h"
#include "build/costs.h"
#include "scan/blocks.h"
#include "scan/brute_force.h"
#include "sketch/frame_kernels.h"

namespace ballcover {
namespace {

// A probe's second neighbour in a sample of one point in 32 is about its 64th among them all. A
// blur that takes in fewer points than that costs a query little.
constexpr std::size_t kPointsPerSampled = 32;
constexpr std::size_t kSmallestSample = 128;
constexpr std::size_t kNeighbour = 2;

// A band that the sample misses is shrunk with the gap around it, so a small table is read whole.
constexpr std::size_t kSmallestBandSample = 2048;
constexpr std::size_t kMostTallied = 8192;

// A share f of blurred points costs the average query f^2 n distances, so about the root of n
// probes see any share that matters.
constexpr double kProbesPerRoot = 0.25;
constexpr double kFewestProbes = 16;
constexpr double kMostProbes = 192;
constexpr std::size_t kFewestTried = 64;  // Once some are blurred.

// How many reaches from the centre a sketch of each kind stays sharp.
constexpr double kSharpProjected = 0x1p11;
constexpr double kSharpRounded = 0x1p18;
constexpr double kSharpUnrounded = 0x1p40;
constexpr double kShortestSharpReach = 0x1p-36;  // In sketch units. Squares underflow below it.

constexpr double kShortestGap = 64;  // In reaches.

// Some rows of a sample, and the embedded length from each to its neighbour of some rank there.
struct Probes {
  std::vector<std::uint32_t> rows;
  std::vector<double> reaches;
};

// Leaves out those whose neighbour is a copy, or too far to measure.
Probes measure_probes(const SharedSpace& space, const Rows& sample, std::size_t count,
                      std::size_t rank, Job& job) {
  const Rows rows = sample.slice(0, count);
  KthDistances found(count, rank);
  const Trial trial(job);
  scan_all(space, sample, rows, found.request(), job);
  Buffer<std::byte> memo(space->traits.memo_bytes);
  Probes probes;
  for (std::size_t i = 0; i < count; ++i) {
    const Blur blur = space->prepare(point_at(rows, i), memo.data());
    const double reach = space->reach_of(found.values[i], memo.data());
    if (!(reach > 0 && std::isnormal(reach) && blur.absolute < kClamp * reach)) continue;
    probes.rows.push_back(rows.row_number(i));
    probes.reaches.push_back(reach);
  }
  return probes;
}

// Embedded points as a frame's filters see them.
class Framed {
 public:
  // Sketches stay sharp for `sharp` reaches from the centre.
  Framed(const Frame& frame, const Rows& embedded, Norm norm, double sharp)
      : scale_(frame.scale),
        sharp_(sharp),
        form_{embedded.dimension(), norm},
        open_form_{frame.open_width(), norm},
        size_(embedded.size()),
        places_(size_ * form_.width),
        open_places_(size_ * open_form_.width) {
    apply_frame(frame, embedded, places_.data());
    for (std::size_t i = 0; i < open_places_.size(); ++i) {
      open_places_[i] =
          frame.open_place(i % open_form_.width, point_at(embedded, i / open_form_.width));
    }
  }

  // How far apart two points can be, near this one, and not be told apart. In sketch units.
  [[nodiscard]] double blur_at(std::size_t point) const {
    double farthest = 0;
    for (const double value : place(point)) farthest = std::max(farthest, std::abs(value));
    return farthest > kUnclamped ? kClamp : std::max(farthest / sharp_, kShortestSharpReach);
  }

  [[nodiscard]] bool blurs(std::size_t point, double reach) const {
    return blur_at(point) > reach * scale_;
  }

  // How many of the others pass the filters, for a query at this point with this reach.
  [[nodiscard]] std::size_t count_passing(std::size_t point, double reach,
                                          const Framed& others) const {
    const double passing = reach * scale_ + blur_at(point);
    double open_passing = passing;
    for (const double value : open_place(point)) open_passing += 4 * kRoundoff * std::abs(value);
    std::size_t count = 0;
    for (std::size_t other = 0; other < others.size_; ++other) {
      count += is_within(open_place(point), others.open_place(other), open_passing) &&
               is_within(place(point), others.place(other), passing);
    }
    return count;
  }

 private:
  using Place = std::span<const double>;

  [[nodiscard]] Place place(std::size_t point) const {
    return places_.span().subspan(point * form_.width, form_.width);
  }
  [[nodiscard]] Place open_place(std::size_t point) const {
    return open_places_.span().subspan(point * open_form_.width, open_form_.width);
  }

  [[nodiscard]] bool is_within(Place a, Place b, double length) const {
    double left = form_.norm == Norm::kEuclidean ? length * length : length;
    for (std::size_t i = 0; i < a.size(); ++i) {
      const double step = std::abs(a[i] - b[i]);
      if (form_.norm != Norm::kChebyshev)
        left -= form_.norm == Norm::kEuclidean ? step * step : step;
      if (left < 0 || step > length) return false;
    }
    return true;
  }

  double scale_;
  double sharp_;
  SketchForm form_;
  SketchForm open_form_;
  std::size_t size_;
  Buffer<double> places_;
  Buffer<double> open_places_;
};

// The ends of the gaps between runs of two or more sorted values. A lone value may lie in a gap.
std::vector<double> edges_among(std::span<const double> values, double reach) {
  std::vector<double> edges;
  for (std::size_t first = 0, end = 0; first < values.size(); first = end) {
    for (end = first + 1; end < values.size(); ++end) {
      if (values[end] - values[end - 1] > kShortestGap * reach) break;
    }
    if (end - first < 2) continue;
    edges.insert(edges.end(), {values[first], values[end - 1]});
  }
  if (edges.size() < 4 || edges.size() > 2 * ClosedColumn::kMostGaps) return {};
  return {edges.begin() + 1, edges.end() - 1};
}

Frame closed_frame(const Rows& sample, const Frame& open, double reach, Job& job) {
  Frame frame{.centre = open.centre, .scale = scale_for(reach / ClosedColumn::kClosedGap)};
  std::vector<std::vector<double>> edges(sample.dimension());
  job.parallel_for(edges.size(), divide_up(1 << 14, sample.size()), [&](Chunk chunk) {
    std::vector<double> values(sample.size());
    for (std::size_t column = chunk.begin; column < chunk.end; ++column) {
      for (std::size_t i = 0; i < sample.size(); ++i) values[i] = sample.value(i, column);
      const auto [lowest, highest] = std::ranges::minmax(values);
      if (highest - lowest <= kShortestGap * reach) continue;
      std::ranges::sort(values);
      edges[column] = edges_among(values, reach);
    }
  });
  for (std::size_t column = 0; column < edges.size(); ++column) {
    if (!edges[column].empty())
      frame.closed.emplace_back(column, std::move(edges[column]), frame.centre[column],
                                frame.scale);
  }
  return frame;
}

// Measures what a frame would cost a typical search.
class FrameTrial {
 public:
  FrameTrial(const SharedSpace& space, const Rows& points, const Rows& tallied,
             std::size_t probe_count, Random& random, Job& job)
      : traits_(space->traits), tallied_(tallied), n_(points.size()) {
    const std::vector<std::uint32_t> drawn =
        sample_rows(points, std::max(n_ * kNeighbour / kTypicalK, kSmallestBandSample), random);
    const std::size_t rank = std::max(kTypicalK * drawn.size() / n_, kNeighbour);
    probes_ = measure_probes(space, {points.source(), drawn}, probe_count, rank, job);
    if (!probes_.rows.empty())
      asking_.emplace(*space, Rows(points.source(), probes_.rows), Role::kPoint);
  }

  // In the time that a value of a candidate's row takes.
  double cost_of(const Frame& frame, double sharp, Job& job) const {
    const double closing = frame.closed.empty() ? 0 : kCandidatesForClosing;
    return (candidates_in(frame, sharp, job) + closing) *
               (real(traits_.dimension) + kValuesPerCandidate) +
           real(frame.closed.size()) * kValuesPerClosedColumn;
  }

 private:
  double candidates_in(const Frame& frame, double sharp, Job& job) const {
    if (!asking_) return 0;
    const Framed queries(frame, asking_->rows(), traits_.norm, sharp);
    const Framed others(frame, tallied_, traits_.norm, sharp);
    std::atomic<std::size_t> passing = 0;
    job.parallel_for(probes_.rows.size(), divide_up(1 << 16, tallied_.size()), [&](Chunk chunk) {
      for (std::size_t i = chunk.begin; i < chunk.end; ++i)
        passing += queries.count_passing(i, probes_.reaches[i], others);
    });
    return real(passing * n_) / real(tallied_.size() * probes_.rows.size());
  }

  const SpaceTraits& traits_;
  Rows tallied_;  // Embedded.
  std::size_t n_;
  Probes probes_;
  std::optional<Embedded> asking_;
};

}  // namespace

Frame with_gaps_closed(const SharedSpace& space, const Rows& points, Frame frame, bool projected,
                       Random& random, Job& job) {
  const SpaceTraits& traits = space->traits;
  const std::size_t n = points.size();
  if (n < 2 * kSmallestSample || !is_vector(points.kind()) || traits.is_signed) return frame;

  const std::vector<std::uint32_t> drawn =
      sample_rows(points, std::max(n / kPointsPerSampled, kSmallestSample), random);
  const auto count = static_cast<std::size_t>(
      std::clamp(kProbesPerRoot * std::sqrt(real(n)), kFewestProbes, kMostProbes));
  const Probes probes = measure_probes(space, {points.source(), drawn}, count, kNeighbour, job);
  if (probes.rows.empty()) return frame;

  const bool rounds = traits.embeds || points.kind() == PointKind::kFloat64;
  const double sharp = projected ? kSharpProjected : rounds ? kSharpRounded : kSharpUnrounded;
  const Framed framed(frame, Embedded(*space, {points.source(), probes.rows}, Role::kPoint).rows(),
                      traits.norm, sharp);
  std::vector<double> blurred;
  for (std::size_t i = 0; i < probes.rows.size(); ++i) {
    if (framed.blurs(i, probes.reaches[i])) blurred.push_back(probes.reaches[i]);
  }
  if (blurred.empty()) return frame;

  std::ranges::sort(blurred);
  const std::vector<std::uint32_t> banded =
      sample_rows(points, std::max(drawn.size(), kSmallestBandSample), random);
  const Embedded bands(*space, {points.source(), banded}, Role::kPoint);
  Frame closed = closed_frame(bands.rows(), frame, blurred[blurred.size() / 2], job);
  if (closed.closed.empty()) return frame;

  const FrameTrial trial(space, points,
                         bands.rows().slice(0, std::min(banded.size(), kMostTallied)),
                         std::max(count, kFewestTried), random, job);
  return trial.cost_of(closed, kSharpRounded, job) < trial.cost_of(frame, sharp, job)
             ? std::move(closed)
             : std::move(frame);
}

}  // namespace ballcover
