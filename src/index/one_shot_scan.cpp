#include "index/one_shot_scan.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <vector>

#include "device/batches.h"
#include "scan/collector.h"
#include "scan/walk_kernels.h"

namespace ballcover {
namespace {

constexpr std::size_t kSortedAtOnce = std::size_t{1} << 16;
constexpr std::size_t kQueriesAtOnce = 32;

struct OneShotWorker {
  Collector collector;
  Buffer<float> sketches;
  SketchScratch scratch;
};

// An answer comes from one list alone, so no other point may be tried for a tie.
PartView listed_view(const OneShotCover& cover) {
  PartView view = cover.store.main().view();
  view.ties = nullptr;
  return view;
}

std::span<const std::uint32_t> list_of(const OneShotCover& cover, std::size_t representative) {
  return cover.lanes.span()
      .first(cover.list_starts[representative + 1])
      .subspan(cover.list_starts[representative]);
}

// Adds those blocks of a list whose boxes any of its queries reaches.
void add_visits(const OneShotCover& cover, std::span<const std::uint32_t> list, Batches& batch,
                std::span<const std::uint32_t> queries, std::vector<Visit>& visits) {
  const Blocks& blocks = cover.store.main().blocks;
  const std::ptrdiff_t first = std::ssize(visits);
  for (const std::uint32_t* word = list.data(); word < list.data() + list.size();) {
    const std::uint32_t node = *word++;
    std::uint32_t owned = *word++;
    std::uint32_t reached = 0;
    for (std::size_t i = 0; i < queries.size() && (owned & ~reached) != 0; ++i)
      reached |= children_within_reach(blocks, node, batch.shortlist(queries[i]));
    for (; owned != 0; owned &= owned - 1, ++word) {
      const auto child = static_cast<std::uint32_t>(std::countr_zero(owned));
      const std::uint32_t block = blocks.nodes[node].first_child + child;
      if ((reached >> child & 1) != 0) visits.push_back({block, *word, cover.block_starts[block]});
    }
  }
  std::sort(visits.begin() + first, visits.end(),
            [](Visit a, Visit b) { return a.block < b.block; });
}

Work scan_on_team(const OneShotCover& cover, PointsView queries,
                  std::span<const std::uint32_t> homes, const Request& request, Job& job) {
  const PartView view = listed_view(cover);
  const PointSet numbered = by_position(Rows(queries));
  Batches batch(*cover.store.team, {&view, 1}, numbered, request, job);
  const auto plan_lists = [&] {
    return Plan::by_list(
        cover.representative_ids.size(), batch.size(),
        [&](std::size_t query) { return homes.subspan(batch.first_entry() + query, 1); },
        [&](std::size_t list, std::span<const std::uint32_t> own, Plan& plan) {
          add_visits(cover, list_of(cover, list), batch, own, plan.visits);
        });
  };
  while (batch.next()) {
    batch.seed_thinly(cover.store.main().device_blocks(), plan_lists());
    batch.sweep(0, cover.store.main().device_blocks(), plan_lists(), 1);
  }
  return batch.work();
}

}  // namespace

Work scan_home_lists(const OneShotCover& cover, PointsView queries,
                     std::span<const std::uint32_t> homes, const Request& request, Job& job) {
  if (cover.store.team) return scan_on_team(cover, queries, homes, request, job);
  const Cover& store = cover.store.main();
  const PartView view = listed_view(cover);
  std::vector<OneShotWorker> workers(
      std::min(job.threads(), divide_up(queries.rows(), kQueriesAtOnce)));
  for (OneShotWorker& worker : workers) worker.collector.begin({&view, 1}, request, job, 1);

  std::vector<std::uint32_t> order;
  for (std::size_t first = 0; first < queries.rows(); first += kSortedAtOnce) {
    // In the order that their representatives are stored, queries find their blocks in the cache.
    order.resize(std::min(kSortedAtOnce, queries.rows() - first));
    std::iota(order.begin(), order.end(), 0U);
    const PointsView wave = queries.slice(first, order.size());
    std::ranges::sort(order, {}, [&](std::uint32_t query) {
      return cover.representative_positions[homes[first + query]];
    });
    job.parallel_for(wave.rows(), kQueriesAtOnce, [&](Chunk chunk) {
      OneShotWorker& worker = workers[chunk.worker];
      const Rows rows(wave, std::span(order).subspan(chunk.begin, chunk.size()));
      const std::size_t width = store.sketcher->width();
      float* sketches = worker.sketches.ensure(rows.size() * width);
      const float error = store.sketcher->sketch(rows, Role::kQuery, sketches, worker.scratch);
      for (std::size_t i = 0; i < rows.size(); ++i) {
        const std::uint32_t home = homes[first + rows.row_number(i)];
        Shortlist& shortlist = worker.collector.open(
            0, {first + rows.row_number(i), point_at(rows, i), sketches + i * width, error});
        scan_lanes(worker.collector, shortlist, store.blocks, cover.block_starts.data(),
                   list_of(cover, home));
        worker.collector.close_all(1);
      }
      job.advance(static_cast<double>(chunk.size()) / static_cast<double>(queries.rows()));
    });
  }
  Work work;
  for (const OneShotWorker& worker : workers) work += worker.collector.work;
  return work;
}

}  // namespace ballcover
