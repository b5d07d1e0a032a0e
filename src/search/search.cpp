#include "search/search.h"

#include <algorithm>
#include <memory>
#include <numeric>
#include <vector>

#include "runtime/simd.h"
#include "scan/walk_kernels.h"
#include "search/few_queries.h"
#include "search/searcher.h"

namespace ballcover {
namespace {

// Queries go through in waves, each sorted by home, so scratch does not grow with their number.
constexpr std::size_t kWaveBytesPerThread = std::size_t{12} << 20;
constexpr std::size_t kLargestWavePerThread = std::size_t{1} << 15;

// A batch shares each list among its queries, and should still fit the caches.
constexpr std::size_t kLargestBatch = 8192;
constexpr std::size_t kBatchBytes = std::size_t{12} << 20;

// A batch that scans less than this in all does not repay starting its thread.
constexpr std::size_t kLeastBytesPerBatch = std::size_t{2} << 20;

// Scratch that is much larger than a flat cover costs more in cache misses than sharing saves.
constexpr std::size_t kLeastScratchBytes = std::size_t{1} << 19;
constexpr std::size_t kFewestForSharing = 256;

// On a deep cover a query takes about a microsecond, and a thread start about fifty.
constexpr std::size_t kDeepGrain = 128;
constexpr std::size_t kSlowGrain = 16;  // Where every candidate takes a reference distance.

// A thread's scratch for a lone query is kept for the next, unless k made it large.
constexpr std::size_t kLargestKeptK = 4096;

// Up to this width, a walk down a deep cover spends most of its time outside the distances.
constexpr std::size_t kWidestLightWalk = 16;

bool is_light(const Cover& cover) {
  return cover.is_deep() && cover.blocks.width <= kWidestLightWalk;
}

struct Worker {
  Searcher searcher;
  SketchScratch scratch;
  Buffer<float> sketches;
  std::vector<std::uint32_t> rows;
  std::vector<Query> batch;
  std::vector<NearLists> near;
};

// How many queries of `bytes` each to take at once, in a `budget` of bytes.
std::size_t at_once(const Cover& cover, std::size_t bytes, std::size_t budget) {
  const std::size_t suited =
      std::max({2 * cover.blocks.bytes(), kLeastScratchBytes, kFewestForSharing * bytes});
  return std::max<std::size_t>((cover.is_deep() ? budget : std::min(budget, suited)) / bytes, 1);
}

// One query on a deep cover.
Work search_alone(const Scope& scope, const PointSet& queries, const Request& request, Job& job,
                  Worker& worker) {
  const ShortVectors vectors(is_light(*scope.covers[0]));
  const Sketcher& sketcher = *scope.covers[0]->sketcher;
  float* sketch = worker.sketches.ensure(sketcher.width() + kOverread);
  const float error = sketcher.sketch(queries.rows, Role::kQuery, sketch, worker.scratch);
  worker.searcher.begin(scope, request, job, 1);
  const Query query{queries.id_of_entry(0), point_at(queries.rows, 0), sketch, error};
  worker.searcher.search_in_turn({&query, 1});
  return worker.searcher.work();
}

class WaveSearch {
 public:
  WaveSearch(const Scope& scope, const PointSet& queries, const Request& request, Job& job)
      : cover_(*scope.covers[0]),
        queries_(queries),
        job_(job),
        are_in_order_(request.joins_forward),
        width_(cover_.sketcher->width()),
        workers_(std::min(job.threads(), queries.entries())) {
    const Cover& cover = cover_;
    const std::size_t per_query =
        width_ * sizeof(float) + sizeof(Query) + sizeof(NearLists) + 2 * sizeof(std::uint32_t);
    const std::size_t largest_wave =
        workers_.size() *
        std::min(at_once(cover, per_query, kWaveBytesPerThread), kLargestWavePerThread);
    wave_size_ = divide_up(queries.entries(), divide_up(queries.entries(), largest_wave));

    const std::size_t per_shortlist = Collector::bytes_per_shortlist(request, scope.targets[0]) +
                                      2 * width_ * sizeof(float) + cover.lists.size() / 8;
    const std::size_t largest_batch =
        std::min(at_once(cover, per_shortlist, kBatchBytes), kLargestBatch);
    const std::size_t batches = round_up(divide_up(wave_size_, largest_batch), workers_.size());
    const std::size_t smallest_batch =
        std::min({divide_up(kLeastBytesPerBatch, cover.blocks.bytes() + 1), kDeepGrain, wave_size_,
                  largest_batch});
    batch_size_ = std::max(divide_up(wave_size_, batches), smallest_batch);
    if (cover.is_deep()) {
      batch_size_ =
          std::min(cover.space().traits.fidelity == Fidelity::kBound ? kSlowGrain : kDeepGrain,
                   cover.space().traits.has_cross_distances ? largest_batch : kDeepGrain);
    }

    // Queries take turns in two slots of a deep cover's search, but each flooded one keeps its own.
    const bool needs_slots = !cover.is_deep() || cover.space().traits.has_cross_distances;
    for (Worker& worker : workers_)
      worker.searcher.begin(scope, request, job,
                            needs_slots ? std::min(batch_size_, wave_size_) : 1);

    sketches_ = Buffer<float>(wave_size_ * width_ + kOverread);
    wave_ = Buffer<Query>(wave_size_);
    near_ = Buffer<NearLists>(cover.is_deep() ? 0 : wave_size_);
    homes_ = Buffer<std::uint32_t>(wave_size_);
    order_ = Buffer<std::uint32_t>(wave_size_);
  }

  Work run() {
    for (std::size_t first = 0; first < queries_.entries(); first += wave_size_) {
      const std::size_t size = std::min(wave_size_, queries_.entries() - first);
      job_.parallel_for(size, cover_.is_deep() ? 8 * batch_size_ : 96,
                        [&](Chunk chunk) { find_homes(first, chunk); });
      sort_by_home(size);
      job_.parallel_for(size, batch_size_, [&](Chunk chunk) { search_chunk(chunk); });
    }
    Work work;
    for (const Worker& worker : workers_) work += worker.searcher.work();
    return work;
  }

 private:
  void find_homes(std::size_t first_entry, Chunk chunk) {
    const ShortVectors vectors(is_light(cover_));
    Worker& worker = workers_[chunk.worker];
    const Rows rows =
        queries_.rows_of_entries(first_entry + chunk.begin, chunk.size(), worker.rows);
    const float error = cover_.sketcher->sketch(
        rows, Role::kQuery, sketches_.data() + chunk.begin * width_, worker.scratch);
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      const float* sketch = sketches_.data() + i * width_;
      wave_[i] = {queries_.id_of_entry(first_entry + i), point_at(rows, i - chunk.begin), sketch,
                  error};
      if (cover_.is_deep()) {
        homes_[i] = are_in_order_ ? 0 : home_node(cover_.blocks, cover_.lists[0], sketch);
      } else {
        near_[i] = worker.searcher.near_lists(sketch);
        homes_[i] = near_[i].lists[0];
      }
    }
  }

  // A counting sort. Neighbouring nodes of a deep cover share a bucket if there are few queries.
  void sort_by_home(std::size_t size) {
    const std::size_t homes = cover_.is_deep() ? cover_.blocks.nodes.size() : cover_.lists.size();
    int shift = 0;
    while (cover_.is_deep() && homes >> shift > size) ++shift;
    cursors_.assign((homes >> shift) + 1, 0);
    for (std::size_t i = 0; i < size; ++i) ++cursors_[homes_[i] >> shift];
    std::exclusive_scan(cursors_.begin(), cursors_.end(), cursors_.begin(), 0U);
    for (std::uint32_t i = 0; i < size; ++i) order_[cursors_[homes_[i] >> shift]++] = i;
  }

  // Copies the chunk's queries and sketches together, so that the search finds them in the cache.
  void search_chunk(Chunk chunk) {
    const ShortVectors vectors(is_light(cover_));
    Worker& worker = workers_[chunk.worker];
    float* sketch = worker.sketches.ensure(chunk.size() * width_ + kOverread);
    worker.batch.clear();
    worker.near.clear();
    for (const std::uint32_t i : order_.span().subspan(chunk.begin, chunk.size())) {
      Query& query = worker.batch.emplace_back(wave_[i]);
      query.sketch = sketch;
      for (std::size_t j = 0; j < width_; ++j) *sketch++ = sketches_[i * width_ + j];
      __builtin_prefetch(query.point.values);
      if (batched()) worker.near.push_back(near_[i]);
    }
    const double share =
        static_cast<double>(chunk.size()) / static_cast<double>(queries_.entries());
    if (batched()) return worker.searcher.search_batch(worker.batch, worker.near, share);
    worker.searcher.search_in_turn(worker.batch);
    job_.advance(share);
  }

  [[nodiscard]] bool batched() const { return !cover_.is_deep(); }

  const Cover& cover_;
  const PointSet& queries_;
  Job& job_;
  bool are_in_order_;  // As the cover's own rows are.
  std::size_t width_;
  std::size_t wave_size_ = 0;
  std::size_t batch_size_ = 0;
  std::vector<Worker> workers_;

  // A value for each query of the wave.
  Buffer<float> sketches_;
  Buffer<Query> wave_;
  Buffer<NearLists> near_;
  Buffer<std::uint32_t> homes_;
  Buffer<std::uint32_t> order_;
  std::vector<std::uint32_t> cursors_;
};

struct Scratch {
  Scope scope;
  Worker worker;  // For search_alone().
};

// `fill` gives the scope its covers and targets.
template <typename Fill>
Work search_scope(const Fill& fill, const PointSet& queries, const Request& request, Job& job) {
  if (queries.entries() == 0) return {};

  // Taken out while in use, because a progress callback may search on this thread too.
  thread_local std::unique_ptr<Scratch> kept;
  std::unique_ptr<Scratch> scratch = kept ? std::move(kept) : std::make_unique<Scratch>();
  Scope& scope = scratch->scope;
  scope.covers.clear();
  scope.targets.clear();
  fill(scope);

  const bool is_deep = scope.covers[0]->is_deep();
  Work work;
  if (is_deep && queries.entries() == 1) {
    work = search_alone(scope, queries, request, job, scratch->worker);
  } else if (!is_deep && are_few(scope, queries.entries(), request, job)) {
    work = search_few(scope, queries, request, job);
  } else {
    work = WaveSearch(scope, queries, request, job).run();
  }
  if (request.k <= kLargestKeptK) kept = std::move(scratch);
  return work;
}

}  // namespace

Work search(Parts parts, const PointSet& queries, const Request& request, Job& job) {
  const auto fill = [&](Scope& scope) { scope.take(parts); };
  return search_scope(fill, queries, request, job);
}

Work search(Parts parts, const Rows& queries, const Request& request, Job& job) {
  return search(parts, by_position(queries), request, job);
}

Work search(const Cover& cover, const Rows& queries, const Request& request, Job& job) {
  const auto fill = [&](Scope& scope) { scope = {{&cover}, {cover.target()}}; };
  return search_scope(fill, by_position(queries), request, job);
}

}  // namespace ballcover
