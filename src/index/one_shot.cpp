#include "index/one_shot.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>
#include <vector>

#include "build/build.h"
#include "device/batches.h"
#include "runtime/sample.h"
#include "scan/brute_force.h"
#include "scan/collector.h"
#include "scan/walk_kernels.h"
#include "search/device_search.h"

namespace ballcover {
namespace {

constexpr double kStoreShare = 0.2;  // Of the build's progress.
constexpr std::size_t kWave = std::size_t{1} << 16;
constexpr std::size_t kQueriesAtOnce = 32;

void draw_representatives(std::size_t count, std::uint64_t seed, OneShotCover& cover) {
  const PointSet points = cover.store.main().points();
  Random random(seed);
  // The paper's analysis needs every point to have its own chance, whatever the rows' order.
  std::vector<std::uint32_t> number_of(points.entries());  // `count` for those not drawn.
  for (std::size_t id = 0, wanted = count; id < number_of.size(); ++id) {
    const bool taken = random() % (number_of.size() - id) < wanted;
    number_of[id] = static_cast<std::uint32_t>(taken ? count - wanted-- : count);
  }
  cover.representative_ids = Buffer<std::uint32_t>(count);
  cover.representative_positions = Buffer<std::uint32_t>(count);
  for (std::size_t entry = 0; entry < points.entries(); ++entry) {
    const std::uint32_t number = number_of[points.ids[entry]];
    if (number == count) continue;
    cover.representative_ids[number] = points.ids[entry];
    cover.representative_positions[number] =
        static_cast<std::uint32_t>(points.position_of_entry(entry));
  }
}

// Turns each representative's nearest points into lanes of blocks.
class ListAnswers final : public Answers {
 public:
  explicit ListAnswers(const OneShotCover& cover)
      : lists(cover.representative_ids.size()),
        cover_(cover),
        block_of_(cover.store.model().rows()),
        node_of_(cover.block_starts.size()) {
    const std::span<const std::uint32_t> starts = cover.block_starts.span();
    for (std::uint32_t block = 0, position = 0; position < block_of_.size(); ++position) {
      if (block + 1 < starts.size() && starts[block + 1] == position) ++block;
      block_of_[position] = block;
    }
    for (std::uint32_t number = 0; number < cover.store.main().blocks.nodes.size(); ++number) {
      const Node node = cover.store.main().blocks.nodes[number];
      if (node.height == 0) std::fill_n(&node_of_[node.first_child], node.children, number);
    }
  }

  void deliver(std::size_t query, std::span<const Match> matches, std::size_t /*total*/) override {
    std::vector<std::uint32_t> lanes(node_of_.size());
    std::vector<std::uint32_t> blocks;  // Nearest first.
    for (const Match& match : matches.first(cover_.list_size)) {
      const std::uint32_t block = block_of_[match.position];
      if (lanes[block] == 0) blocks.push_back(block);
      lanes[block] |= 1U << (match.position - cover_.block_starts[block]);
    }
    std::vector<std::uint32_t> list;
    for (const std::uint32_t block : blocks) {
      if (lanes[block] == 0) continue;
      const Node node = cover_.store.main().blocks.nodes[node_of_[block]];
      list.insert(list.end(), {node_of_[block], 0});
      const std::size_t owned = list.size() - 1;
      for (std::uint32_t child = 0; child < node.children; ++child) {
        if (lanes[node.first_child + child] == 0) continue;
        list[owned] |= 1U << child;
        list.push_back(std::exchange(lanes[node.first_child + child], 0));
      }
    }
    lists[query] = Buffer<std::uint32_t>(list);
  }

  std::vector<Buffer<std::uint32_t>> lists;

 private:
  const OneShotCover& cover_;
  std::vector<std::uint32_t> block_of_;
  std::vector<std::uint32_t> node_of_;
};

class HomeAnswers final : public Answers {
 public:
  void deliver(std::size_t query, std::span<const Match> matches, std::size_t /*total*/) override {
    homes[query] = matches.empty() ? 0 : matches[0].id;
  }
  std::vector<std::uint32_t> homes;
};

struct OneShotWorker {
  Collector collector;
  Buffer<float> sketches;
  SketchScratch scratch;
};

// An answer comes from one list alone, so no other point may be tried for a tie.
Target listed_target(const OneShotCover& cover) {
  Target target = cover.store.main().target();
  target.ties = nullptr;
  return target;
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

Work search_on_team(const OneShotCover& cover, const PointsView& queries, const Request& request,
                    Job& job) {
  const Step half(job, 0.5);
  HomeAnswers found;
  found.homes.resize(queries.rows());
  Work work = cover.packed_representatives->scan(
      Rows(queries), {.goal = Goal::kNearest, .k = 1, .answers = &found}, job);

  const Target target = listed_target(cover);
  const PointSet numbered = by_position(Rows(queries));
  Batches batch(*cover.store.team, {&target, 1}, numbered, request, job);
  const auto plan_lists = [&] {
    return Plan::by_list(
        cover.representative_ids.size(), batch.size(),
        [&](std::size_t query) { return std::span(&found.homes[batch.first_entry() + query], 1); },
        [&](std::size_t list, std::span<const std::uint32_t> own, Plan& plan) {
          add_visits(cover, list_of(cover, list), batch, own, plan.visits);
        });
  };
  while (batch.next()) {
    batch.seed_thinly(cover.store.main().device_blocks(), plan_lists());
    batch.sweep(0, cover.store.main().device_blocks(), plan_lists(), 1);
  }
  return work += batch.work();
}

}  // namespace

double most_list_bytes(std::size_t n, OneShotSizes sizes) {
  const std::size_t blocks = n / (kBlock / 2) + 1;  // They are over half full on average.
  const std::size_t nodes = n / 128 + 1;  // And so are bottom nodes, or the lists that they cover.
  const std::size_t words =
      std::min(sizes.list_size, blocks) + 2 * std::min(sizes.list_size, nodes);
  // While the lists are joined into one array, both exist.
  return 2.0 * static_cast<double>(sizes.n_representatives) *
         static_cast<double>(words * sizeof(std::uint32_t));
}

Buffer<std::uint32_t> starts_of_blocks(const Cover& cover) {
  std::vector<std::uint32_t> starts;
  for (const List& list : cover.lists.span()) {
    for (std::uint32_t i = 0; i < list.size; i += kBlock) starts.push_back(list.first_point + i);
  }
  return Buffer<std::uint32_t>(starts);
}

OneShotCover build_one_shot(const PointsView& points, const Metric& metric,
                            const BuildOptions& options, OneShotSizes sizes, Job& job) {
  OneShotCover cover;
  {
    const Step step(job, kStoreShare);
    BuildOptions with_sketches = options;
    with_sketches.keeps_sketches = true;
    cover.store = first_snapshot(points, metric, with_sketches, job);
  }
  cover.list_size = sizes.list_size;
  draw_representatives(sizes.n_representatives, options.seed, cover);
  cover.block_starts = starts_of_blocks(cover.store.main());
  cover.representatives =
      StoredRows(Rows(points), cover.representative_ids.span(), cover.store.model().kind(), job);

  const Step step(job, 1 - kStoreShare);
  ListAnswers answers(cover);
  search_on(options.team, cover.store.parts, by_position(Rows(cover.representatives.view())),
            {.goal = Goal::kNearest, .k = sizes.list_size, .answers = &answers}, job);

  cover.list_starts = Buffer<std::size_t>(sizes.n_representatives + 1);
  cover.list_starts[0] = 0;
  for (std::size_t i = 0; i < sizes.n_representatives; ++i) {
    cover.list_starts[i + 1] = cover.list_starts[i] + answers.lists[i].size();
  }
  cover.lanes = Buffer<std::uint32_t>(cover.list_starts[sizes.n_representatives]);
  for (std::size_t i = 0; i < sizes.n_representatives; ++i) {
    job.checkpoint();
    const Buffer<std::uint32_t> list = std::move(answers.lists[i]);
    std::copy_n(list.data(), list.size(), &cover.lanes[cover.list_starts[i]]);
  }
  move_to(options.team, cover, job);
  return cover;
}

void move_to(const SharedTeam& team, OneShotCover& cover, Job& job) {
  cover.store.team = team;
  if (!team) return;
  cover.packed_representatives = std::make_unique<const PackedPoints>(
      team, cover.store.main().sketcher->shared_space(), Rows(cover.representatives.view()), job);
}

Work search_one_shot(const OneShotCover& cover, PointsView queries, const Request& request,
                     Job& job) {
  if (cover.store.team) return search_on_team(cover, queries, request, job);
  const Cover& store = cover.store.main();
  const Target target = listed_target(cover);
  std::vector<OneShotWorker> workers(
      std::min(job.threads(), divide_up(queries.rows(), kQueriesAtOnce)));
  for (OneShotWorker& worker : workers) worker.collector.begin({&target, 1}, request, job, 1);

  Work work;
  HomeAnswers found;
  std::vector<std::uint32_t> order;
  for (std::size_t first = 0; first < queries.rows(); first += kWave) {
    const PointsView wave = queries.slice(first, std::min(kWave, queries.rows() - first));
    const Step half(job,
                    0.5 * static_cast<double>(wave.rows()) / static_cast<double>(queries.rows()));
    found.homes.resize(wave.rows());
    work += scan_all(store.sketcher->shared_space(), Rows(cover.representatives.view()), Rows(wave),
                     {.goal = Goal::kNearest, .k = 1, .answers = &found}, job);

    // In the order that their representatives are stored, queries find their blocks in the cache.
    order.resize(wave.rows());
    std::iota(order.begin(), order.end(), 0U);
    std::sort(order.begin(), order.end(), [&](std::uint32_t a, std::uint32_t b) {
      return cover.representative_positions[found.homes[a]] <
             cover.representative_positions[found.homes[b]];
    });
    job.parallel_for(wave.rows(), kQueriesAtOnce, [&](Chunk chunk) {
      OneShotWorker& worker = workers[chunk.worker];
      const Rows rows(wave, std::span(order).subspan(chunk.begin, chunk.size()));
      const std::size_t width = store.sketcher->width();
      float* sketches = worker.sketches.ensure(rows.size() * width);
      const float error = store.sketcher->sketch(rows, Role::kQuery, sketches, worker.scratch);
      for (std::size_t i = 0; i < rows.size(); ++i) {
        const std::uint32_t home = found.homes[rows.row_number(i)];
        Shortlist& shortlist = worker.collector.open(
            0, {first + rows.row_number(i), point_at(rows, i), sketches + i * width, error});
        scan_lanes(worker.collector, shortlist, store.blocks, cover.block_starts.data(),
                   list_of(cover, home));
        worker.collector.close_all(1);
      }
      job.advance(static_cast<double>(chunk.size()) / static_cast<double>(wave.rows()));
    });
  }
  for (const OneShotWorker& worker : workers) work += worker.collector.work;
  return work;
}

}  // namespace ballcover
