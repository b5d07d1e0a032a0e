// Measures the constants of src/build/costs.h on this processor, and prints each beside its present
// value. The points are generated, and all runs on one thread.
#include "build/costs.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <functional>
#include <limits>
#include <random>
#include <vector>

#include "build/build.h"
#include "build/cost_model.h"
#include "metric/spaces.h"
#include "scan/walk_kernels.h"
#include "search/search.h"

namespace ballcover {
namespace {

constexpr std::size_t kQueries = 1'000;
constexpr std::size_t kManyPoints = 200'000;
constexpr std::size_t kFewPoints = 2'000;  // They stay in the cache.

// Normal noise, in which boxes and bounds rule out little past a few columns.
class Noise {
 public:
  Noise(std::size_t rows, std::size_t columns) : columns_(columns), values_(rows * columns) {
    Random random(rows);
    std::normal_distribution<float> normal;
    for (float& value : values_) value = normal(random);
  }
  [[nodiscard]] PointsView view() const { return {std::span(values_), columns_}; }

 private:
  std::size_t columns_;
  std::vector<float> values_;
};

// The least of three turns.
double nanoseconds_of(const std::function<void()>& call) {
  double least = std::numeric_limits<double>::infinity();
  for (int turn = 0; turn < 3; ++turn) {
    const auto start = std::chrono::steady_clock::now();
    call();
    const std::chrono::duration<double, std::nano> taken = std::chrono::steady_clock::now() - start;
    least = std::min(least, taken.count());
  }
  return least;
}

struct Line {
  double slope;
  double intercept;
};

// By least squares.
Line fit_line(const std::vector<std::size_t>& sizes,
              const std::function<double(std::size_t)>& time) {
  double x = 0;
  double y = 0;
  double xx = 0;
  double xy = 0;
  for (const std::size_t size : sizes) {
    const double taken = time(size);
    x += real(size);
    y += taken;
    xx += real(size) * real(size);
    xy += real(size) * taken;
  }
  const double count = real(sizes.size());
  const double slope = (count * xy - x * y) / (count * xx - x * x);
  return {slope, (y - slope * x) / count};
}

void show(const char* name, double present, double measured) {
  std::printf("%-22s %10.3g %10.3g\n", name, present, measured);
  std::fflush(stdout);
}
#define SHOW(constant, measured) show(#constant, constant, measured)

// For the average query.
struct Searched {
  double time;
  double scanned;
  double refined;

  [[nodiscard]] double per_point() const { return time / scanned; }
};

Shape deep(std::size_t width) {
  return {.width = width, .box_width = std::min(width, kWidestBox / 2)};
}

Searched time_search(std::size_t n, const Shape& shape, Job& job) {
  const Cover cover = build_cover(Noise(n, shape.width).view(),
                                  {.space = euclidean_space(shape.width), .shape = shape}, job);
  const Noise queries(kQueries, shape.width);
  NoAnswers dropped;
  Work work;
  const double time = nanoseconds_of([&] {
    work = search(cover, Rows(queries.view()),
                  {.goal = Goal::kNearest, .k = kTypicalK, .answers = &dropped}, job);
  });
  return {time / kQueries, real(work.distances) / kQueries, real(work.full_distances) / kQueries};
}

void fit_scans(Job& job) {
  const Line walk = fit_line({6, 8, 12, 16}, [&](std::size_t width) {
    return time_search(kManyPoints, deep(width), job).per_point();
  });
  SHOW(kWalkPerValue, walk.slope);
  SHOW(kWalkValuesPerPoint, walk.intercept / walk.slope);
  SHOW(kHomePerValue, time_search(kFewPoints, deep(32), job).per_point() / 32);

  const auto time_flat = [&](std::size_t width, bool coded) {
    constexpr std::size_t kPoints = kManyPoints / 2;
    return time_search(
        kPoints,
        flat({.width = width, .refines = coded, .head_codes = coded}, kPoints, std::nullopt), job);
  };
  const Line tile =
      fit_line({32, 64, 96, 128}, [&](auto width) { return time_flat(width, false).per_point(); });
  SHOW(kTilePerValue, tile.slope);
  SHOW(kTileValuesPerPoint, tile.intercept / tile.slope);
  const Line code = fit_line({32, 64, 96, kStage},
                             [&](auto width) { return time_flat(width, true).per_point(); });
  SHOW(kCodePerValue, code.slope);
  SHOW(kStageValuesPerPoint,
       (time_flat(2 * kStage, true).per_point() - code.intercept) / code.slope - 2 * kStage);
  const Searched narrow = time_flat(4, false);
  SHOW(kBatchPerQuery, narrow.time - narrow.scanned * (tile.intercept + 4 * tile.slope));
}

template <typename T>
double time_projection() {
  constexpr std::size_t kRows = 48;
  constexpr std::size_t kColumns = 384;
  constexpr std::size_t kRepeats = 100;
  const AxesOf<T> axes(kColumns, kStage,
                       [](std::size_t row, std::size_t axis) { return row == axis; });
  const std::vector<T> rows(kRows * kColumns, 1);
  std::vector<T> out(kRows * axes.stride());
  return nanoseconds_of([&] {
           for (std::size_t i = 0; i < kRepeats; ++i) project(rows.data(), kRows, axes, out.data());
         }) /
         real(kRepeats * kRows * kColumns * kStage);
}

// Rows in no order, as a search meets them.
struct DrawnRows {
  static constexpr std::size_t kCount = 100'000;

  DrawnRows(std::size_t n, std::size_t columns)
      : points(n, columns), query(1, columns), positions(kCount) {
    Random random;
    for (std::uint32_t& position : positions) position = static_cast<std::uint32_t>(random() % n);
  }

  Noise points;
  Noise query;
  std::vector<std::uint32_t> positions;
};

double time_estimate(std::size_t n, std::size_t bytes, Job& job) {
  const std::size_t d = bytes / sizeof(float);
  const DrawnRows drawn(n, d);
  const Sketcher sketcher(euclidean_space(d), Frame{.centre = std::vector<double>(d)});
  const PartView view{.points = {Rows(drawn.points.view())},
                      .sketcher = &sketcher,
                      .sketch_error = 0,
                      .refines = true};
  const Request request{.goal = Goal::kCount, .radius = 0.0, .answers = nullptr};
  Collector collector;
  collector.begin({&view, 1}, request, job, 1);
  const Point query = point_at(Rows(drawn.query.view()), 0);
  Shortlist& shortlist = collector.open(0, {0, query, query.as<float>(), 0});
  return nanoseconds_of([&] {
           for (const std::uint32_t position : drawn.positions)
             scan_rows(collector, shortlist, position, 1);
         }) /
         DrawnRows::kCount;
}

void fit_rows(Job& job) {
  const std::vector<std::size_t> row_bytes{128, 512, 1'024, 2'048};
  const Line refine =
      fit_line(row_bytes, [&](auto bytes) { return time_estimate(kManyPoints, bytes, job); });
  SHOW(kRefinePerRow, refine.intercept);
  SHOW(kRefinePerByte, refine.slope);
  const Line shared =
      fit_line(row_bytes, [&](auto bytes) { return time_estimate(kFewPoints, bytes, job); });
  SHOW(kSharedPerRow, shared.intercept);
  SHOW(kSharedPerByte, shared.slope);

  const Line reference = fit_line({16, 64, 128, 256}, [](std::size_t d) {
    const DrawnRows drawn(kManyPoints, d);
    const SharedSpace space = euclidean_space(d);
    std::vector<double> distances(DrawnRows::kCount);
    return nanoseconds_of([&] {
             space->distances(Rows(drawn.points.view()), point_at(Rows(drawn.query.view()), 0),
                              drawn.positions, HUGE_VAL, distances.data());
           }) /
           DrawnRows::kCount;
  });
  SHOW(kReferencePerRow, reference.intercept);
  SHOW(kReferencePerValue, reference.slope);

  const Line gather = fit_line(row_bytes, [&](std::size_t bytes) {
    const DrawnRows drawn(kManyPoints, bytes / sizeof(float));
    return nanoseconds_of([&] {
             const StoredRows copy(Rows(drawn.points.view()), drawn.positions, PointKind::kFloat32,
                                   job);
           }) /
           DrawnRows::kCount;
  });
  SHOW(kGatherPerRow, gather.intercept);
  SHOW(kGatherPerByte, gather.slope);

  const Noise points(kManyPoints, 8);
  const double building = nanoseconds_of(
      [&] { build_cover(points.view(), {.space = euclidean_space(8), .shape = deep(8)}, job); });
  SHOW(kArrangePerRow, building / kManyPoints);
}

void fit_counts(Job& job) {
  SHOW(kLeastScanned, time_search(kManyPoints, deep(3), job).scanned);
  SHOW(kDeepScanned, time_search(kManyPoints, deep(5), job).scanned);
  Shape refining = deep(8);
  refining.refines = true;
  SHOW(kEarlySurvivors, time_search(kManyPoints, refining, job).refined - 2 * kTypicalK);
}

void fit_all() {
  const Execution execution{.threads = 1};
  Job job(execution, "costs");
  std::printf("%-22s %10s %10s\n", "constant", "present", "measured");
  fit_scans(job);
  SHOW(kProjectPerValue, time_projection<double>());
  SHOW(kRoughPerValue, time_projection<float>());
  fit_rows(job);
  fit_counts(job);
}

}  // namespace
}  // namespace ballcover

int main() try { ballcover::fit_all(); } catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
