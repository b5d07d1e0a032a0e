#include "graph/pair_order.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "cover/directory.h"
#include "scan/select_kernels.h"

namespace ballcover {
namespace {

// Each thread reads every pair, and deals out those of its own rows. More would only add reading.
constexpr std::size_t kMostDealers = 8;
constexpr std::size_t kPairsPerDealer = std::size_t{1} << 15;
constexpr std::size_t kSortedAtOnce = 2048;

// Puts each pair in its first point's row, and with `both_ways` in its second's too, in no order.
RangeNeighbours deal(PairHeaps heaps, std::span<const std::uint32_t> ids, bool both_ways,
                     Job& job) {
  std::size_t pairs = 0;
  for (const std::vector<Pair>& heap : heaps) pairs += heap.size();
  const Directory rows(ids);
  const std::size_t dealers = std::min({job.threads(), kMostDealers, pairs / kPairsPerDealer + 1});
  const auto each_place = [&](const auto& action) {
    job.parallel_for(ids.size(), divide_up(ids.size() + 1, dealers), [&](Chunk own) {
      const std::uint32_t lowest = ids[own.begin];
      const std::uint32_t span = ids[own.end - 1] - lowest;
      for (const std::vector<Pair>& heap : heaps) {
        job.checkpoint();
        for (const Pair& pair : heap) {
          if (pair.first - lowest <= span)
            action(rows.entry_of(pair.first), pair.second, pair.distance);
          if (both_ways && pair.second - lowest <= span)
            action(rows.entry_of(pair.second), pair.first, pair.distance);
        }
      }
    });
  };

  // Shifted one place up, each offset serves as its row's cursor, and ends as the next offset.
  RangeNeighbours dealt{std::vector<std::int64_t>(ids.size() + 1), {}, {}};
  std::int64_t* cursors = dealt.offsets.data() + 1;
  each_place([&](std::size_t row, std::uint32_t /*id*/, double /*distance*/) { ++cursors[row]; });
  std::exclusive_scan(cursors, cursors + ids.size(), cursors, std::int64_t{0});
  dealt.distances = zeros<double>(both_ways ? 2 * pairs : pairs);
  dealt.ids = zeros<std::int64_t>(dealt.distances.size());
  each_place([&](std::size_t row, std::uint32_t id, double distance) {
    const auto place = static_cast<std::size_t>(cursors[row]++);
    dealt.ids[place] = id;
    dealt.distances[place] = distance;
  });
  return dealt;
}

// `sort(row, matches, scratch)` puts one row in order.
template <typename Sort>
void sort_rows(RangeNeighbours& dealt, Job& job, const Sort& sort) {
  job.parallel_for(dealt.offsets.size() - 1, kSortedAtOnce, [&](Chunk chunk) {
    Buffer<Match> storage;
    Buffer<Match> scratch;
    for (std::size_t row = chunk.begin; row < chunk.end; ++row) {
      const auto first = static_cast<std::size_t>(dealt.offsets[row]);
      const std::size_t size = static_cast<std::size_t>(dealt.offsets[row + 1]) - first;
      if (size < 2) continue;
      if (size > kSortedAtOnce) job.checkpoint();
      const std::span matches(storage.ensure(std::bit_ceil(size)), size);
      for (std::size_t i = 0; i < size; ++i) {
        matches[i] = {dealt.distances[first + i], static_cast<std::uint32_t>(dealt.ids[first + i]),
                      0};
      }
      const std::span<const Match> sorted = sort(matches, scratch);
      for (std::size_t i = 0; i < size; ++i) {
        dealt.distances[first + i] = sorted[i].distance;
        dealt.ids[first + i] = sorted[i].id;
      }
    }
  });
}

}  // namespace

Pairs sorted_pairs(PairHeaps heaps, std::span<const std::uint32_t> ids, Job& job) {
  RangeNeighbours dealt = deal(std::move(heaps), ids, false, job);
  sort_rows(dealt, job, [](std::span<Match> matches, Buffer<Match>& /*scratch*/) {
    sort_by_id(matches);
    return matches;
  });
  Pairs pairs{zeros<std::int64_t>(dealt.ids.size()), std::move(dealt.ids),
              std::move(dealt.distances)};
  for (std::size_t row = 0; row < ids.size(); ++row) {
    std::fill(pairs.first.begin() + dealt.offsets[row],
              pairs.first.begin() + dealt.offsets[row + 1], ids[row]);
  }
  return pairs;
}

RangeNeighbours neighbours_from(PairHeaps heaps, std::span<const std::uint32_t> ids, Job& job) {
  RangeNeighbours dealt = deal(std::move(heaps), ids, true, job);
  sort_rows(dealt, job, [](std::span<Match> matches, Buffer<Match>& scratch) {
    sort_matches(matches, scratch);
    return matches;
  });
  return dealt;
}

}  // namespace ballcover
