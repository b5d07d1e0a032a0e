#include "scan/large_select.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "scan/select_kernels.h"

namespace ballcover {
namespace {

using Keys = std::span<std::int64_t>;

constexpr std::size_t kKeysPerChunk = std::size_t{1} << 13;
constexpr std::size_t kFewestForSample = std::size_t{1} << 12;
constexpr std::size_t kPivotSample = 256;
constexpr std::size_t kPivotShift = 12;  // 1.5 standard deviations of the sample median's rank.
constexpr int kMostSampledRounds = 8;

// Floyd and Rivest's choice: a little nearer the middle than the rank, so that the rank is likely
// to fall on the shorter side, close to its end.
std::int64_t pivot_near(Keys keys, std::size_t rank) {
  std::array<std::int64_t, kPivotSample> drawn{};
  for (std::size_t i = 0; i < kPivotSample; ++i) drawn[i] = keys[i * keys.size() / kPivotSample];
  std::size_t place = rank * kPivotSample / keys.size();
  place = 2 * place < kPivotSample ? place + kPivotShift : place - kPivotShift;
  select_smallest(drawn, place);
  return std::ranges::min(std::span(drawn).subspan(place));
}

// Each chunk is partitioned by itself. Then its keys on the wrong side of the boundary trade
// places with other chunks'.
std::size_t partition_on_threads(Keys keys, std::int64_t pivot, Job& job) {
  std::vector<std::size_t> below(divide_up(keys.size(), kKeysPerChunk));
  job.parallel_for(keys.size(), kKeysPerChunk, [&](Chunk chunk) {
    below[chunk.begin / kKeysPerChunk] =
        partition_keys(keys.subspan(chunk.begin, chunk.size()), pivot);
  });
  const std::size_t boundary = std::reduce(below.begin(), below.end());

  std::vector<Keys> too_early;
  std::vector<Keys> too_late;
  const auto note = [&](std::vector<Keys>& runs, std::size_t begin, std::size_t end) {
    if (begin < end) runs.push_back(keys.subspan(begin, end - begin));
  };
  for (std::size_t i = 0; i < below.size(); ++i) {
    const std::size_t begin = i * kKeysPerChunk;
    note(too_early, begin + below[i], std::min(begin + kKeysPerChunk, boundary));
    note(too_late, std::max(begin, boundary), begin + below[i]);
  }

  std::vector<std::array<Keys, 2>> trades;
  while (!too_early.empty()) {
    const std::size_t size = std::min(too_early.back().size(), too_late.back().size());
    trades.push_back({too_early.back().first(size), too_late.back().first(size)});
    for (std::vector<Keys>* runs : {&too_early, &too_late}) {
      runs->back() = runs->back().subspan(size);
      if (runs->back().empty()) runs->pop_back();
    }
  }
  job.parallel_for(trades.size(), 1, [&](Chunk chunk) {
    std::ranges::swap_ranges(trades[chunk.begin][0], trades[chunk.begin][1]);
  });
  return boundary;
}

}  // namespace

void select_smallest_of_many(Keys keys, std::size_t rank, Job* job) {
  for (int round = 0; round < kMostSampledRounds && keys.size() >= kFewestForSample; ++round) {
    const std::int64_t pivot = pivot_near(keys, rank);
    const std::size_t below =
        job != nullptr ? partition_on_threads(keys, pivot, *job) : partition_keys(keys, pivot);
    keys = rank <= below ? keys.first(below) : keys.subspan(below);
    rank -= rank <= below ? 0 : below;
  }
  select_smallest(keys, rank);
}

}  // namespace ballcover
