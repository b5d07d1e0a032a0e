#include "build/gaps.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "scan/brute_force.h"
#include "sketch/frame_kernels.h"

namespace ballcover {
namespace {

// A probe's second neighbour in a sample of one point in 32 is about its 64th among them all. A
// blur that takes in fewer points than that costs a query little.
constexpr std::size_t kPointsPerSampled = 32;
constexpr std::size_t kSmallestSample = 128;
constexpr std::size_t kNeighbour = 2;

// A share f of blurred points costs the average query f^2 n distances, so about the root of n
// probes see any share that matters.
constexpr double kProbesPerRoot = 0.25;
constexpr double kFewestProbes = 16;
constexpr double kMostProbes = 192;

// How many reaches from the centre a sketch of each kind stays sharp.
constexpr double kSharpProjected = 0x1p11;
constexpr double kSharpRounded = 0x1p18;
constexpr double kSharpUnrounded = 0x1p40;
constexpr double kShortestSharpReach = 0x1p-36;  // In sketch units. Squares underflow below it.

constexpr double kShortestGap = 64;  // In reaches.

struct Probe {
  std::uint32_t row;
  std::uint32_t neighbour = 0;
  double reach = 0;  // The embedded length to it.
  bool is_blurred = false;
};

class ProbeAnswers final : public Answers {
 public:
  explicit ProbeAnswers(std::span<Probe> probes) : probes_(probes) {}
  void deliver(std::size_t query, std::span<const Match> matches, std::size_t /*total*/) override {
    probes_[query].neighbour = matches[kNeighbour].id;
    probes_[query].reach = matches[kNeighbour].distance;
  }

 private:
  std::span<Probe> probes_;
};

// Leaves out those whose neighbour is a copy, or too far to measure.
std::vector<Probe> measure_probes(const SharedSpace& space, const Rows& sample, std::size_t count,
                                  Job& job) {
  const Rows rows = sample.slice(0, count);
  std::vector<Probe> probes;
  for (std::size_t i = 0; i < count; ++i) probes.push_back({rows.row_number(i)});
  ProbeAnswers answers(probes);
  const Step uncounted(job, 0);
  scan_all(space, sample, rows, {.goal = Goal::kNearest, .k = kNeighbour + 1, .answers = &answers},
           job);
  Buffer<std::byte> memo(space->traits.memo_bytes);
  for (std::size_t i = 0; i < count; ++i) {
    const Blur blur = space->prepare(point_at(rows, i), memo.data());
    const double reach = space->reach_of(probes[i].reach, memo.data());
    probes[i].reach = reach > 0 && blur.absolute < kClamp * reach ? reach : 0;
  }
  std::erase_if(probes, [](const Probe& probe) { return !std::isnormal(probe.reach); });
  return probes;
}

// Tells what a frame makes of probes.
class Judge {
 public:
  Judge(const Space& space, const PointsView& points, double sharp)
      : space_(space), points_(points), sharp_(sharp), framed_(2 * space.traits.dimension) {}

  bool blurs(const Frame& frame, const Probe& probe) {
    const double reach = probe.reach * frame.scale;
    double farthest = 0;
    for (const double value : framed(frame, {&probe.row, 1}))
      farthest = std::max(farthest, std::abs(value));
    return reach < kShortestSharpReach || farthest > std::min(sharp_ * reach, double{kUnclamped});
  }

  // Whether it closes a gap between the probe and its neighbour, so that sketches understate the
  // reach.
  bool shortens(const Frame& frame, const Probe& probe) {
    const std::array rows{probe.row, probe.neighbour};
    const Embedded pair(space_, {points_, rows}, Role::kPoint);
    return std::ranges::any_of(frame.closed, [&](const ClosedColumn& closed) {
      const double from = pair.rows().value(0, closed.column());
      const double to = pair.rows().value(1, closed.column());
      return std::abs(scaled_offset(to, from, frame.scale)) -
                 std::abs(closed.place(to) - closed.place(from)) >
             probe.reach * frame.scale / 4;
    });
  }

 private:
  std::span<const double> framed(const Frame& frame, std::span<const std::uint32_t> rows) {
    apply_frame(frame, Embedded(space_, {points_, rows}, Role::kPoint).rows(), framed_.data());
    return framed_.span().first(rows.size() * space_.traits.dimension);
  }

  const Space& space_;
  const PointsView& points_;
  double sharp_;
  Buffer<double> framed_;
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

}  // namespace

Frame with_gaps_closed(const SharedSpace& space, const Rows& points, Frame frame, bool projected,
                       Random& random, Job& job) {
  const SpaceTraits& traits = space->traits;
  const std::size_t n = points.size();
  if (n < 2 * kSmallestSample || !is_vector(points.kind()) || traits.is_signed) return frame;

  const std::vector<std::uint32_t> drawn =
      sample_rows(points, std::max(n / kPointsPerSampled, kSmallestSample), random);
  const Rows sample(points.source(), drawn);
  const double count =
      std::clamp(kProbesPerRoot * std::sqrt(static_cast<double>(n)), kFewestProbes, kMostProbes);
  std::vector<Probe> probes = measure_probes(space, sample, static_cast<std::size_t>(count), job);

  const bool rounds = traits.embeds || points.kind() == PointKind::kFloat64;
  Judge judge(*space, points.source(),
              projected ? kSharpProjected
              : rounds  ? kSharpRounded
                        : kSharpUnrounded);
  std::vector<double> reaches;
  for (Probe& probe : probes) {
    probe.is_blurred = judge.blurs(frame, probe);
    if (probe.is_blurred) reaches.push_back(probe.reach);
  }
  if (reaches.empty()) return frame;

  std::ranges::sort(reaches);
  Frame closed = closed_frame(Embedded(*space, sample, Role::kPoint).rows(), frame,
                              reaches[reaches.size() / 2], job);
  Judge lenient(*space, points.source(), kSharpRounded);
  int gain = 0;
  for (const Probe& probe : probes) {
    const bool is_sharp = !lenient.blurs(closed, probe) && !lenient.shortens(closed, probe);
    gain += static_cast<int>(is_sharp) - static_cast<int>(!probe.is_blurred);
  }
  return gain > 0 && !closed.closed.empty() ? std::move(closed) : std::move(frame);
}

}  // namespace ballcover
