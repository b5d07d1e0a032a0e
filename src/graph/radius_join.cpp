#include "graph/radius_join.h"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <utility>

#include "search/device_search.h"

namespace ballcover {
namespace {

// The pairs of this many consecutive rows go to one heap. Threads then seldom want the same one.
constexpr std::size_t kRowsPerHeap = 1024;

// A query is a row of one part, and its number is its position there.
class PairAnswers final : public Answers {
 public:
  PairAnswers(const RadiusJoin& join, const Part& part, Parts searched,
              std::atomic<std::size_t>& found)
      : heaps(divide_up(part.cover().rows.view().rows(), kRowsPerHeap)),
        join_(join),
        own_(part.target().points),
        found_(found),
        mutexes_(heaps.size()) {
    scope_.take(searched);
  }

  void deliver(std::size_t query, std::span<const Match> matches, std::size_t total) override {
    if (matches.empty()) return;
    const std::lock_guard lock(mutexes_[query / kRowsPerHeap]);
    std::vector<Pair>& heap = heaps[query / kRowsPerHeap];
    is_symmetric(join_) ? add_rows(query, matches, total, heap) : add_points(query, matches, heap);
  }

  PairHeaps heaps;

 private:
  void make_room_for(std::size_t pairs) {
    if (found_.fetch_add(pairs, std::memory_order_relaxed) + pairs >
        join_.max_results / join_.results_per_pair) {
      refuse_too_many(join_.max_results);
    }
  }

  // The matches are the rows from the query's own on, which hold `total` points.
  void add_rows(std::size_t query, std::span<const Match> matches, std::size_t total,
                std::vector<Pair>& heap) {
    const std::size_t copies = own_.copies(query);
    const bool finds_itself = std::ranges::find(matches, query, &Match::position) != matches.end();
    make_room_for(copies * total - (finds_itself ? copies * (copies + 1) / 2 : 0));
    own_.each_id(query, [&](std::uint32_t own) {
      for (const Match& match : matches) {
        const auto add = [&](std::uint32_t other) {
          if (match.position == query && other <= own) return;
          check_representable(own, {match.distance, other, 0});
          heap.push_back({std::min(own, other), std::max(own, other), match.distance});
        };
        const Target& target = target_at(scope_.targets, match.position);
        if (target.points.has_copies()) {
          target.points.each_id(match.position - target.first_position, add);
        } else {
          add(match.id);
        }
      }
    });
  }

  // The matches are all the points within the radius.
  void add_points(std::size_t query, std::span<const Match> matches, std::vector<Pair>& heap) {
    own_.each_id(query, [&](std::uint32_t own) {
      const std::size_t before = heap.size();
      for (const Match& match : matches) {
        if (match.id <= own) continue;
        check_representable(own, match);
        heap.push_back({own, match.id, match.distance});
      }
      make_room_for(heap.size() - before);
    });
  }

  const RadiusJoin& join_;
  PointSet own_;
  Scope scope_;
  std::atomic<std::size_t>& found_;
  std::vector<std::mutex> mutexes_;
};

}  // namespace

bool is_symmetric(const RadiusJoin& join) {
  return !join.team && !join.parts[0].cover().space().traits.is_custom;
}

PairHeaps find_pairs(const RadiusJoin& join, Job& job, Work& work) {
  PairHeaps heaps;
  std::atomic<std::size_t> found = 0;
  for (std::size_t i = 0; i < join.parts.size(); ++i) {
    const Part& part = join.parts[i];
    if (part.size() == 0) continue;
    const Target target = part.target();
    PointSet queries{.rows = target.points.rows};
    std::vector<std::uint32_t> positions;
    if (target.selected != nullptr) {
      target.selected->for_each([&](std::uint32_t position) { positions.push_back(position); });
      queries.rows = {queries.rows.source(), positions};
    }
    part.cover().space().check(queries.rows, Role::kQuery);

    const Parts searched = is_symmetric(join) ? join.parts.subspan(i) : join.parts;
    PairAnswers answers(join, part, searched, found);
    const Step step(job,
                    static_cast<double>(part.size()) / static_cast<double>(size_of(join.parts)));
    work += search_on(join.team, searched, queries,
                      {.goal = Goal::kRange,
                       .radius = join.radius,
                       .answers = &answers,
                       .joins_forward = is_symmetric(join)},
                      job);
    std::ranges::move(answers.heaps, std::back_inserter(heaps));
  }
  return heaps;
}

}  // namespace ballcover
