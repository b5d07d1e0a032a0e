// The caller's own metric. A point is embedded as its distances to a few pivots: by the triangle
// inequality none differs between two points by more than their distance, which is a bound in the
// Chebyshev norm.
#include <algorithm>
#include <array>
#include <cmath>
#include <iomanip>
#include <limits>
#include <numeric>
#include <utility>

#include "metric/spaces.h"
#include "metric/stored_rows.h"
#include "runtime/refuse.h"

namespace ballcover {
namespace {

constexpr std::size_t kCandidates = 256;
constexpr std::size_t kClosePairs = 24;
constexpr double kFewestPivots = 8;
constexpr double kMostPivots = 32;

// The contract: rounding may break an axiom by this much of the longest distance involved. It
// leaves room for a sum of 250 terms in float32.
constexpr double kTolerance = 0x1p-16;

// One for each use of symmetry, and two for the triangle.
constexpr float kRelativeBlur = 4 * kTolerance;

void measure(const detail::CustomDistance& distance, Point from, const Rows& rows,
             std::span<const std::uint32_t> positions, double* out) {
  if (positions.empty()) return;
  std::vector<const void*> to;
  to.reserve(positions.size());
  for (const std::uint32_t position : positions) to.push_back(rows.bytes(position).data());
  {
    const Job* job = Job::current();
    const ArithmeticScope callers(job != nullptr ? job->callers_arithmetic() : std::nullopt);
    distance.measure(from.values, to, out);
  }
  for (double& value : std::span(out, positions.size())) {
    if (!(value >= 0) || std::isinf(value))
      refuse("the metric returned ", value, ", but a distance must be finite and 0 or more");
    value += 0.0;  // Never -0.
  }
}

// A sample of the points, with its distances to pivots that are drawn from it, farthest first.
class PivotSample {
 public:
  explicit PivotSample(const Fit& fit)
      : distance_(*fit.metric.custom),
        points_(fit.points),
        rows_(sample(points_.size(), kCandidates, fit.random)) {
    const double wanted =
        std::clamp(std::sqrt(static_cast<double>(points_.size())) / 6, kFewestPivots, kMostPivots);
    std::vector<double> gaps(rows_.size(), std::numeric_limits<double>::infinity());
    while (static_cast<double>(pivots_.size() + 1) <= wanted && pivots_.size() < rows_.size()) {
      fit.job.checkpoint();
      const auto pivot =
          static_cast<std::size_t>(std::max_element(gaps.begin(), gaps.end()) - gaps.begin());
      pivots_.push_back(pivot);
      std::vector<double>& from_pivot = table_.emplace_back(rows_.size());
      measure(distance_, point_at(points_, rows_[pivot]), points_, rows_, from_pivot.data());
      for (std::size_t i = 0; i < gaps.size(); ++i) gaps[i] = std::min(gaps[i], from_pivot[i]);
      gaps[pivot] = -1;
    }
  }

  [[nodiscard]] std::vector<std::uint32_t> pivot_rows() const {
    std::vector<std::uint32_t> rows;
    rows.reserve(pivots_.size());
    for (const std::size_t pivot : pivots_) rows.push_back(rows_[pivot]);
    return rows;
  }

  // Long, flat triangles show a fault best: two pivots and any point, or a pivot and a close pair.
  void check_axioms(Job& job) const {
    for (std::size_t p = 0; p < pivots_.size(); ++p) {
      const double longest = *std::max_element(table_[p].begin(), table_[p].end());
      if (table_[p][pivots_[p]] > kTolerance * longest) {
        fail(term(pivots_[p], pivots_[p], table_[p][pivots_[p]]), " is not 0");
      }
      for (std::size_t other = 0; other < p; ++other) {
        check_symmetry(pivots_[p], pivots_[other], table_[p][pivots_[other]],
                       table_[other][pivots_[p]], longest);
        for (std::size_t x = 0; x < rows_.size(); ++x)
          check_triangle(p, pivots_[other], x, table_[other][x]);
      }
    }
    for (std::size_t a = 0; rows_.size() > 1 && a < std::min(kClosePairs, rows_.size()); ++a) {
      job.checkpoint();
      const std::size_t b = likely_nearest(a);
      const double forth = between(a, b);
      check_symmetry(a, b, forth, between(b, a), table_[0][a]);
      for (std::size_t p = 0; p < pivots_.size(); ++p) check_triangle(p, a, b, forth);
    }
  }

 private:
  template <typename... Parts>
  [[noreturn]] static void fail(const Parts&... parts) {
    refuse(
        "the distance is not a metric, so answers could be wrong: for the points at these rows, ",
        parts..., ". The check can be turned off");
  }

  [[nodiscard]] std::string term(std::size_t a, std::size_t b, double distance) const {
    std::ostringstream text;
    text << "d(" << rows_[a] << ", " << rows_[b] << ") = " << std::setprecision(7) << distance;
    return text.str();
  }

  [[nodiscard]] double between(std::size_t a, std::size_t b) const {
    double distance = 0;
    measure(distance_, point_at(points_, rows_[a]), points_, {&rows_[b], 1}, &distance);
    return distance;
  }

  [[nodiscard]] std::size_t likely_nearest(std::size_t a) const {
    std::vector<double> bounds(rows_.size());
    for (const std::vector<double>& from_pivot : table_) {
      for (std::size_t b = 0; b < bounds.size(); ++b)
        bounds[b] = std::max(bounds[b], std::abs(from_pivot[a] - from_pivot[b]));
    }
    bounds[a] = std::numeric_limits<double>::infinity();
    return static_cast<std::size_t>(std::min_element(bounds.begin(), bounds.end()) -
                                    bounds.begin());
  }

  void check_symmetry(std::size_t a, std::size_t b, double forth, double back,
                      double longest) const {
    if (std::abs(forth - back) > kTolerance * std::max({forth, back, longest})) {
      fail(term(a, b, forth), " but ", term(b, a, back), ", so it is not symmetric");
    }
  }

  void check_triangle(std::size_t p, std::size_t a, std::size_t b, double from_a_to_b) const {
    struct Side {
      std::size_t from;
      std::size_t to;
      double length;
    };
    std::array<Side, 3> sides{
        {{pivots_[p], a, table_[p][a]}, {pivots_[p], b, table_[p][b]}, {a, b, from_a_to_b}}};
    std::ranges::sort(sides, std::greater(), &Side::length);
    if (sides[0].length * (1 - kTolerance) <= sides[1].length + sides[2].length) return;
    const auto text = [&](std::size_t i) {
      return term(sides[i].from, sides[i].to, sides[i].length);
    };
    fail(text(0), " is more than ", text(1), " and ", text(2),
         " together, which breaks the triangle inequality");
  }

  const detail::CustomDistance& distance_;
  const Rows& points_;
  std::vector<std::uint32_t> rows_;
  std::vector<std::size_t> pivots_;  // Places in `rows_`.
  std::vector<std::vector<double>> table_;
};

class CustomSpace final : public Space {
 public:
  CustomSpace(detail::CustomDistance distance, StoredRows pivots)
      : Space({.dimension = std::max<std::size_t>(pivots.view().rows(), 1),
               .norm = Norm::kChebyshev,
               .fidelity = Fidelity::kBound,
               .is_custom = true,
               .cost = 20}),
        distance_(std::move(distance)),
        pivots_(std::move(pivots)) {}

  // The axioms are tried once.
  void settle(Metric& metric) const override { metric.custom->check = false; }

  void distances(const Rows& rows, Point query, std::span<const std::uint32_t> positions,
                 double /*threshold*/, double* out) const override {
    measure(distance_, query, rows, positions, out);
  }

  void embed(const Rows& rows, Role /*role*/, double* out) const override {
    const Rows pivots(pivots_.view());
    std::vector<std::uint32_t> all(rows.size());
    std::iota(all.begin(), all.end(), 0U);
    std::vector<double> from_pivot(rows.size());
    for (std::size_t pivot = 0; pivot < traits.dimension; ++pivot) {
      if (pivot < pivots.size())
        measure(distance_, point_at(pivots, pivot), rows, all, from_pivot.data());
      for (std::size_t i = 0; i < rows.size(); ++i)
        out[i * traits.dimension + pivot] = from_pivot[i];
    }
  }

  Blur prepare(Point /*query*/, void* /*memo*/) const override { return {kRelativeBlur, 0}; }

 private:
  detail::CustomDistance distance_;
  StoredRows pivots_;
};

}  // namespace

SharedSpace fit_custom(const Fit& fit) {
  const std::optional<detail::CustomDistance>& distance = fit.metric.custom;
  if (!distance || !distance->measure || distance->point_type == nullptr)
    refuse("a custom metric comes from custom_metric()");
  if (*distance->point_type != *fit.points.object_type())
    refuse("the points are not of the custom metric's type");
  const PivotSample sampled(fit);
  if (distance->check) sampled.check_axioms(fit.job);
  return std::make_shared<CustomSpace>(
      *distance, StoredRows(fit.points, sampled.pivot_rows(), PointKind::kObjects, fit.job));
}

}  // namespace ballcover
