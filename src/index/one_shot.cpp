// Cayton's one-shot algorithm. Each representative owns its nearest points, so the lists overlap. A
// query takes the list of its nearest representative and no other, and so may miss a neighbour. In
// the paper's notation, BF(Q, X) is brute force from the queries Q to the points X, R is the
// representatives, and L is a list.
#include "index/one_shot.h"

#include <vector>

#include "build/build.h"
#include "index/one_shot_lists.h"
#include "index/one_shot_scan.h"
#include "scan/brute_force.h"
#include "search/device_search.h"

namespace ballcover {
namespace {

constexpr double kStoreShare = 0.2;  // Of the build's progress.

class HomeAnswers final : public Answers {
 public:
  void deliver(std::size_t query, std::span<const Match> matches, std::size_t /*total*/) override {
    homes[query] = matches.empty() ? 0 : matches[0].id;
  }
  std::vector<std::uint32_t> homes;
};

}  // namespace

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

  // BF(R, X), for which the exact search gives the same answer sooner.
  const Step step(job, 1 - kStoreShare);
  ListAnswers answers(cover);
  search_on(options.team, cover.store.parts, by_position(Rows(cover.representatives.view())),
            {.goal = Goal::kNearest, .k = sizes.list_size, .answers = &answers}, job);
  answers.store(job);
  move_to(options.team, cover, job);
  return cover;
}

Work search_one_shot(const OneShotCover& cover, PointsView queries, const Request& request,
                     Job& job) {
  const Step half(job, 0.5);
  HomeAnswers found;
  found.homes.resize(queries.rows());
  const Request nearest{.goal = Goal::kNearest, .k = 1, .answers = &found};

  // BF(Q, R), and then BF(q, X[L]).
  Work work = cover.store.team
                  ? cover.packed_representatives->scan(Rows(queries), nearest, job)
                  : scan_all(cover.store.main().sketcher->shared_space(),
                             Rows(cover.representatives.view()), Rows(queries), nearest, job);
  return work += scan_home_lists(cover, queries, found.homes, request, job);
}

void move_to(const SharedTeam& team, OneShotCover& cover, Job& job) {
  cover.store.team = team;
  if (!team) return;
  cover.packed_representatives = std::make_unique<const PackedPoints>(
      team, cover.store.main().sketcher->shared_space(), Rows(cover.representatives.view()), job);
}

}  // namespace ballcover
