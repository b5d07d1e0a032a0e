#include "scan/brute_force.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "runtime/sample.h"
#include "scan/blocks.h"
#include "scan/collector.h"
#include "scan/panel.h"
#include "scan/tile_kernels.h"
#include "scan/walk_kernels.h"
#include "sketch/frame.h"
#include "sketch/sketcher.h"

namespace ballcover {
namespace {

constexpr std::size_t kFrameSample = 63;
constexpr std::size_t kPanelValues = std::size_t{1} << 15;
constexpr std::size_t kBatchBytes = std::size_t{24} << 20;
constexpr std::size_t kLargestPanelBatch = 4096;

// Fewer queries than this do not repay packing the points.
constexpr std::size_t kFewestForPacking = 16;

// Nor do fewer than this repay coding them.
constexpr std::size_t kFewestForCoding = 40;

// Codes are given up once more than one in this many points passes on them. That happens where
// neighbours are much nearer to each other than to the middle of the data.
constexpr std::size_t kScannedPerPassed = 32;

// Each batch packs every point again, so threads take points, not queries, below this many each.
constexpr std::size_t kFewestPerThread = 256;

// A thread is not worth starting for fewer products than this.
constexpr std::size_t kLeastWorkPerThread = std::size_t{1} << 18;

// One thread's scans of a batch of queries over a run of the points.
class PanelScanner {
 public:
  // Returns its work, and advances the job by `share`.
  Work scan(PartView part, const Request& request, const Rows& queries, Chunk batch, Chunk points,
            Job& job, double share) {
    const bool reads_rows = part.refines;
    bool coded = !reads_rows && scans_codes(part.sketcher->space(), batch.size());
    part.refines |= coded;
    const TieAids ties(points.begin, points.end);
    part.ties = &ties;
    const Sketcher& sketcher = *part.sketcher;
    const std::size_t d = sketcher.dimension();
    float* sketches = query_sketches_.ensure(batch.size() * d + kOverread);
    const float error =
        sketcher.sketch(queries.slice(batch.begin, batch.size()), Role::kQuery, sketches, scratch_);
    collector_.begin({&part, 1}, request, job, batch.size());
    if (!reads_rows) collector_.allow_floods();
    slots_.resize(batch.size());
    std::iota(slots_.begin(), slots_.end(), 0U);
    for (const std::uint32_t slot : slots_) {
      const std::size_t number = batch.begin + slot;
      collector_.open(slot, {number, point_at(queries, number), sketches + slot * d, error});
    }

    const std::size_t panel_size =
        round_up(std::clamp<std::size_t>(
                     kPanelValues / std::max(d, part.points.rows.row_bytes() / sizeof(float)),
                     coded ? kFanout * kBlock : 128, 4096),
                 kBlock);
    for (std::size_t first = points.begin; first < points.end; first += panel_size) {
      const std::size_t size = std::min(panel_size, points.end - first);
      const List panel{static_cast<std::uint32_t>(first), static_cast<std::uint32_t>(size), 0, 0};
      if (reads_rows) {
        for (const std::uint32_t slot : slots_) {
          scan_rows(collector_, collector_.shortlist(slot), panel.first_point, size);
        }
      } else {
        const std::uint64_t before = collector_.work.full_distances;
        scan_panel(part, panel, coded);
        // Of m points in no special order, about k / m are among the k nearest so far.
        const std::size_t seen = first - points.begin;
        const std::uint64_t passed = (collector_.work.full_distances - before) / batch.size();
        coded &= seen == 0 || passed <= size / kScannedPerPassed + 4 * request.k * size / seen;
      }
      job.advance(share * static_cast<double>(size) / static_cast<double>(points.size()));
    }
    collector_.close_all(batch.size());
    collector_.work.lists = 0;
    return collector_.work;
  }

 private:
  void scan_panel(const PartView& part, const List& panel, bool coded) {
    const Sketcher& sketcher = *part.sketcher;
    float* sketches = point_sketches_.ensure(kBlock * sketcher.width());
    panel_.begin(sketcher, panel.size, coded);
    for (std::size_t first = 0; first < panel.size; first += kBlock) {
      const std::size_t count = std::min<std::size_t>(kBlock, panel.size - first);
      sketcher.sketch(part.points.rows.slice(panel.first_point + first, count), Role::kPoint,
                      sketches, scratch_);
      panel_.add(sketches, count);
    }
    scan_list(collector_, slots_, panel_.blocks(), panel, panel_.centre(), tiles_);
  }

  Collector collector_;
  TileScratch tiles_;
  Panel panel_;
  Buffer<float> query_sketches_;
  Buffer<float> point_sketches_;
  SketchScratch scratch_;
  std::vector<std::uint32_t> slots_;
};

// The k nearest within one thread's share of the points, for a batch of queries.
class PartialAnswers final : public Answers {
 public:
  void reset(Chunk batch) {
    first_query_ = batch.begin;
    rows_.resize(batch.size());
  }
  void deliver(std::size_t query, std::span<const Match> matches, std::size_t /*total*/) override {
    rows_[query - first_query_].assign(matches.begin(), matches.end());
  }
  [[nodiscard]] const std::vector<Match>& of(std::size_t query) const {
    return rows_[query - first_query_];
  }

 private:
  std::size_t first_query_ = 0;
  std::vector<std::vector<Match>> rows_;
};

void merge_and_deliver(std::span<const PartialAnswers> shares, Chunk batch,
                       const Request& request) {
  std::vector<Match> merged;
  for (std::size_t query = batch.begin; query < batch.end; ++query) {
    merged.clear();
    for (const PartialAnswers& found : shares) {
      const auto middle =
          merged.insert(merged.end(), found.of(query).begin(), found.of(query).end());
      std::inplace_merge(merged.begin(), middle, merged.end());
      if (request.k > 0 && merged.size() > request.k) merged.resize(request.k);
    }
    request.answers->deliver(query, merged, merged.size());
  }
}

}  // namespace

// Bits have their table, and the caller's own distance would be called more for a sketch than it
// saved.
Sketcher plain_sketcher(const SharedSpace& space, const Rows& points) {
  if (space->traits.is_custom || space->traits.fidelity == Fidelity::kTabled)
    return Sketcher(space);
  Random random;  // Any sample will do.
  const std::vector<std::uint32_t> drawn = sample_rows(points, kFrameSample, random);
  Frame frame = fit_frame(Embedded(*space, {points.source(), drawn}, Role::kPoint).rows());
  if (keeps_origin(space->traits)) std::ranges::fill(frame.centre, 0.0);
  return {space, std::move(frame)};
}

bool scans_codes(const Space& space, std::size_t queries) {
  return may_code(space.traits) && space.traits.dimension >= kNarrowestCode &&
         queries >= kFewestForCoding;
}

void sketch_into_blocks(const Sketcher& sketcher, const Rows& points, float* blocks,
                        Buffer<float>& sketches, SketchScratch& scratch) {
  const std::size_t width = sketcher.width();
  float* rows = sketches.ensure(kBlock * width);
  for (std::size_t first = 0; first < points.size(); first += kBlock) {
    const std::size_t count = std::min(kBlock, points.size() - first);
    sketcher.sketch(points.slice(first, count), Role::kPoint, rows, scratch);
    pack_blocks(
        count, width, [&](std::size_t i) { return rows + i * width; }, blocks + first * width);
  }
}

Work scan_all(const SharedSpace& space, const Rows& points, const Rows& queries,
              const Request& request, Job& job) {
  return scan_all(plain_sketcher(space, points), points, queries, request, job);
}

Work scan_all(const Sketcher& sketcher, const Rows& points, const Rows& queries,
              const Request& request, Job& job) {
  if (queries.size() == 0) return {};
  if (points.size() == 0) {
    for (std::size_t query = 0; query < queries.size(); ++query)
      request.answers->deliver(query, {}, 0);
    return {};
  }
  const SpaceTraits& traits = sketcher.space().traits;
  const Buffer<std::uint32_t> table = sketcher.space().tabulate(points, job);
  const PartView part{.points = {.rows = points},
                      .sketcher = &sketcher,
                      .sketch_error = sketcher.worst_error(),
                      .refines = !table.empty() || ((!traits.embeds || traits.has_quick_square) &&
                                                    traits.fidelity == Fidelity::kFaithful &&
                                                    queries.size() < kFewestForPacking),
                      .table = table.empty() ? nullptr : table.data()};

  const std::size_t n = points.size();
  const std::size_t d = sketcher.dimension();
  const double products =
      static_cast<double>(n * traits.dimension) * traits.cost * static_cast<double>(queries.size());
  const auto threads = static_cast<std::size_t>(
      std::clamp(products / kLeastWorkPerThread, 1.0, static_cast<double>(job.threads())));
  const std::size_t largest_batch = std::clamp<std::size_t>(
      kBatchBytes / (Collector::bytes_per_shortlist(request, part) + 2 * d * sizeof(float)), 1,
      kLargestPanelBatch);
  const double share_per_pair = 1 / static_cast<double>(n) / static_cast<double>(queries.size());

  std::vector<PanelScanner> scanners(threads);
  std::vector<Work> work(threads);
  const auto scan = [&](const Request& asked, Chunk batch, Chunk run, std::size_t worker) {
    const double pairs = static_cast<double>(batch.size()) * static_cast<double>(run.size());
    work[worker] +=
        scanners[worker].scan(part, asked, queries, batch, run, job, share_per_pair * pairs);
  };

  if (threads == job.threads() && queries.size() >= kFewestPerThread * threads) {
    const std::size_t batches = round_up(divide_up(queries.size(), largest_batch), threads);
    job.parallel_for(queries.size(), divide_up(queries.size(), batches), [&](Chunk batch) {
      scan(request, batch, {0, n, 0}, batch.worker);
    });
  } else {
    const std::size_t grain = divide_up(n, threads);
    std::vector<PartialAnswers> shares(divide_up(n, grain));
    for (std::size_t first = 0; first < queries.size(); first += largest_batch) {
      const Chunk batch{first, std::min(queries.size(), first + largest_batch), 0};
      job.parallel_for(n, grain, [&](Chunk run) {
        PartialAnswers& found = shares[run.begin / grain];
        found.reset(batch);
        scan({request.goal, request.k, request.radius, &found}, batch, run, run.worker);
      });
      merge_and_deliver(shares, batch, request);
    }
  }
  return std::accumulate(work.begin(), work.end(), Work{},
                         [](Work sum, const Work& found) { return sum += found; });
}

}  // namespace ballcover
