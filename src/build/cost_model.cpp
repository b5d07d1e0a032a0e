#include "build/cost_model.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

namespace ballcover {
namespace {

// Nanoseconds on one thread, fitted to the benchmark's sets on AVX-512. Only their ratios matter,
// and the optimum is broad.
constexpr double kWalkPerValue = 0.4;
constexpr double kWalkValuesPerPoint = 4;  // Overhead, as so many more coordinates.
constexpr double kTilePerValue = 0.03;
constexpr double kTileValuesPerPoint = 32;
constexpr double kHomePerValue = 0.2;  // Representatives and the home list: no tile, but cached.
constexpr double kBatchPerQuery = 6000;
constexpr double kProjectPerValue = 0.09;
constexpr double kRefinePerRow = 80;
constexpr double kRefinePerByte = 0.08;
constexpr double kReferencePerRow = 60;
constexpr double kReferencePerValue = 1.2;

// The survey counts survivors at the final reach. More pass on the way there.
constexpr double kEarlySurvivors = 45;
constexpr double kSurvivorGrowth = 2.5;

// Points scanned however tight the reach is.
constexpr double kLeastScanned = 150;

// Boxes on the points' own axes do nearly as well as rotated ones below this narrowing.
constexpr double kNarrowingWorthRotating = 1.2;

// Shorter lists would waste more on padding and boxes than the memory promise allows.
constexpr std::size_t kShortestAverageList = 192;
constexpr std::size_t kFlatBoxWidth = 12;
constexpr std::size_t kDeepBoxWidth = 16;

// With no tile, a flat cover gains only by sharing blocks in the cache. That pays once a query
// reads this much.
constexpr double kBytesWorthSharing = 1 << 18;

// What it takes to gather a point: for any use, for each of its bytes, and to place it in a cover.
constexpr double kGatherPerRow = 30;
constexpr double kGatherPerByte = 0.15;
constexpr double kArrangePerRow = 120;

// With no survey at hand: the share of a flat cover that a query scans, and the points in a deep
// one.
constexpr double kFlatScannedShare = 0.1;
constexpr double kDeepScanned = 400;

double real(std::size_t count) { return static_cast<double>(count); }

double refine_cost(std::size_t bytes) { return kRefinePerRow + kRefinePerByte * real(bytes); }

double survivors_of(const WidthStatistics& first) {
  return kEarlySurvivors + kSurvivorGrowth * first.survivors;
}

class Chooser {
 public:
  Chooser(const Statistics& statistics, std::optional<std::size_t> n_representatives)
      : statistics_(statistics),
        n_representatives_(n_representatives),
        intrinsic_dimension_(std::max(2.0, std::log2(1 + statistics.near_points / kTypicalK))),
        scanned_(kLeastScanned + statistics.near_points) {}

  Shape choose() {
    const std::size_t d = statistics_.d;
    const bool rotating_pays = statistics_.narrowing > kNarrowingWorthRotating;
    consider({.width = d}, scanned_ * (rotating_pays ? statistics_.narrowing : 1), 0);

    for (const WidthStatistics& first : statistics_.widths) {
      const bool complete = first.width > d;
      if (complete ? !rotating_pays : first.width > d * 7 / 8) continue;
      const Shape shape{.width = std::min(first.width, d), .rotated = true};
      if (statistics_.only_bounds) {
        consider(shape, std::max(scanned_, first.survivors),
                 survivors_of(first) * refine_cost(statistics_.row_bytes));
        continue;
      }
      consider_without_refining(shape, first);
      if (!complete) consider_refining(shape, first);
    }
    return best_;
  }

 private:
  void consider_without_refining(const Shape& shape, const WidthStatistics& first) {
    double growth = 0;  // In the number of points within reach.
    for (const double looseness : first.looseness) {
      growth += std::min(std::pow(1 + looseness, intrinsic_dimension_), real(statistics_.n));
    }
    growth /= real(first.looseness.size());
    const double extra = std::max(kTypicalK * (growth - 1), first.survivors - 2 * kTypicalK);
    consider(shape, scanned_ * std::sqrt(growth),
             extra * (kReferencePerRow +
                      kReferencePerValue *
                          real(std::max(statistics_.d, statistics_.row_bytes / sizeof(double)))));
  }

  void consider_refining(Shape shape, const WidthStatistics& first) {
    shape.refines = true;
    const double survivors = survivors_of(first);
    const double scanned = std::max(scanned_, first.survivors);
    consider(shape, scanned, survivors * refine_cost(statistics_.row_bytes));
    for (const WidthStatistics& fine : statistics_.widths) {
      if (fine.width < 2 * first.width || fine.width > statistics_.d / 2) continue;
      shape.fine_width = fine.width;
      consider(shape, scanned,
               survivors * refine_cost(fine.width * sizeof(float)) +
                   (kEarlySurvivors + fine.survivors) * refine_cost(statistics_.row_bytes));
    }
  }

  // Tries the shape both deep and flat. `rest` is its cost after the scan.
  void consider(Shape shape, double scanned, double rest) {
    const double n = real(statistics_.n);
    const double width = real(shape.width);
    if (shape.rotated) {
      rest += kProjectPerValue * real(statistics_.d * std::max(shape.width, shape.fine_width));
    }
    if (!n_representatives_) {
      const double walked = std::min(std::max(scanned, statistics_.walked_points), n);
      shape.box_width = std::min(shape.width, kDeepBoxWidth);
      keep_if_cheaper(shape, walked * (width + kWalkValuesPerPoint) * kWalkPerValue + rest);
    }

    shape = flat(shape, statistics_.n, n_representatives_);
    const double lists = real(shape.n_representatives);
    // Where boxes have been seen to fail, a query scans its nearest lists whole.
    scanned = std::min(scanned + std::min(statistics_.walked_points, 2 * n / lists), n);
    const double at_home = std::min(scanned, n / lists);
    keep_if_cheaper(shape, (at_home + lists) * width * kHomePerValue +
                               scanned * (width + kTileValuesPerPoint) * kTilePerValue +
                               kBatchPerQuery + rest);
  }

  void keep_if_cheaper(const Shape& shape, double cost) {
    if (cost < lowest_cost_) {
      lowest_cost_ = cost;
      best_ = shape;
    }
  }

  const Statistics& statistics_;
  std::optional<std::size_t> n_representatives_;
  double intrinsic_dimension_;
  double scanned_;
  Shape best_;
  double lowest_cost_ = std::numeric_limits<double>::infinity();
};

}  // namespace

std::vector<WidthStatistics> candidate_widths(std::size_t widest) {
  std::vector<WidthStatistics> widths;
  for (std::size_t width = 3; width < widest;
       width += std::max<std::size_t>(1, std::bit_floor(width) / 4)) {
    widths.push_back({width});
  }
  widths.push_back({widest});
  return widths;
}

Shape flat(Shape shape, std::size_t n, std::optional<std::size_t> n_representatives) {
  // The paper's sqrt(n), halved because the boxes prune within each list.
  // Past a million points it grows more slowly, or finding owners would be most of a build.
  const double root = std::sqrt(real(n));
  const auto balanced = static_cast<std::size_t>(std::min(root / 2, 50 * std::cbrt(root)));
  shape.n_representatives =
      n_representatives.value_or(std::min(balanced, n / kShortestAverageList));
  shape.box_width = std::min(shape.width, kFlatBoxWidth);
  return shape;
}

std::size_t device_lists(std::size_t n, std::optional<std::size_t> n_representatives) {
  return n_representatives.value_or(
      std::min(static_cast<std::size_t>(std::sqrt(real(n))), n / kShortestAverageList + 1));
}

Shape cheapest_plain_shape(std::size_t n, std::size_t width, double walked_points) {
  Shape shape{.width = width};
  if (walked_points * real(width * sizeof(float)) > kBytesWorthSharing)
    shape = flat(shape, n, std::nullopt);
  shape.box_width = std::min(width, kWidestBox);
  return shape;
}

std::size_t weighed_bytes(const Space& space, std::size_t row_bytes) {
  constexpr std::size_t kDearRow = std::size_t{1} << 16;
  return space.traits.is_custom ? kDearRow
                                : static_cast<std::size_t>(space.traits.cost * real(row_bytes));
}

Way cheapest_way(const Cover& cover, const FilteredCall& call) {
  if (call.allowed == 0) return Way::kSkip;
  const double allowed = real(call.allowed);
  const double queries = real(call.queries);
  const double stored = real(call.stored);
  const Sketcher& sketcher = *cover.sketcher;
  const Rows rows(cover.rows.view());

  // To find k, a search reaches farther as fewer are allowed. Blocks with none cost nothing.
  const auto scan_cost = [&](double points, double thinning) {
    const double usual =
        cover.is_deep() ? kDeepScanned : kLeastScanned + kFlatScannedShare * points;
    const double scanned = std::min(
        {usual * std::pow(thinning, cover.is_deep() ? 0.75 : 0.35), points, allowed * kBlock});
    return cost_of({.distances = static_cast<std::uint64_t>(scanned)}, cover);
  };
  const double per_query =
      (cover.is_deep() ? 0 : kBatchPerQuery) +
      kProjectPerValue * real(sketcher.dimension() * sketcher.axes().count()) +
      (cover.refines ? kEarlySurvivors * refine_cost(weighed_bytes(cover.space(), rows.row_bytes()))
                     : 0);
  const double gathering = allowed * (kGatherPerRow + kGatherPerByte * real(rows.row_bytes()));

  const double skipping =
      queries * (per_query + scan_cost(stored, call.k > 0 ? stored / allowed : 1));
  const double covering =
      gathering + allowed * kArrangePerRow + queries * (per_query + scan_cost(allowed, 1));
  // Brute force has no filter for the caller's own distance.
  if (call.k > 0 && !cover.space().traits.is_custom) {
    const bool has_tiles = cover.blocks.norm == Norm::kEuclidean;
    const double per_pair = (real(sketcher.dimension()) + kTileValuesPerPoint) *
                            (has_tiles ? kTilePerValue : kHomePerValue);
    if (2 * gathering + queries * allowed * per_pair < std::min(skipping, covering))
      return Way::kBruteForce;
  }
  return covering < skipping ? Way::kNewCover : Way::kSkip;
}

double cost_of(const Work& work, const Cover& cover) {
  const double width = real(cover.sketcher->width());
  const double per_point = cover.is_deep() ? (width + kWalkValuesPerPoint) * kWalkPerValue
                                           : (width + kTileValuesPerPoint) * kTilePerValue;
  return real(work.distances) * per_point +
         real(work.full_distances) *
             refine_cost(weighed_bytes(cover.space(), Rows(cover.rows.view()).row_bytes()));
}

Shape cheapest_shape(const Statistics& statistics, std::optional<std::size_t> n_representatives) {
  return Chooser(statistics, n_representatives).choose();
}

}  // namespace ballcover
