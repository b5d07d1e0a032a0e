#include "graph/pair_bins.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <utility>

#include "cover/directory.h"
#include "scan/select_kernels.h"

namespace ballcover {
namespace {

constexpr int kBinBits = 8;
constexpr int kLeastShift = 8;
// In pairs. Pages of a power of two would put every bin's end in the same few sets of the cache.
constexpr std::size_t kPage = 252;
constexpr std::size_t kLargestSlab = 1024 * kPage;
constexpr std::size_t kPairsPerChunk = std::size_t{1} << 15;

// Clearing a large result's pages takes a tenth of a join, so threads share out its arrays.
template <typename... T>
void make_arrays(std::size_t size, Job& job, std::vector<T>&... arrays) {
  job.parallel_for(sizeof...(T), size > kPairsPerChunk ? 1 : sizeof...(T), [&](Chunk chunk) {
    std::size_t next = 0;
    const auto make = [&]<typename Value>(std::vector<Value>& array) {
      if (next >= chunk.begin && next < chunk.end) array = zeros<Value>(size);
      ++next;
    };
    (make(arrays), ...);
  });
}

// A long row is sorted a byte at a time, and may end up in the scratch.
std::span<Match> in_order_of_id(std::span<Match> row, Buffer<Match>& scratch) {
  constexpr std::size_t kShortestForRadix = 128;
  if (row.size() < kShortestForRadix) {
    if (row.size() > 1) sort_by_id(row);
    return row;
  }
  std::span<Match> spare(scratch.ensure(std::bit_ceil(row.size())), row.size());
  std::uint32_t bits = 0;
  for (const Match& match : row) bits |= match.id;
  for (int shift = 0; shift < static_cast<int>(std::bit_width(bits)); shift += 8) {
    std::array<std::uint32_t, 256> places{};
    for (const Match& match : row) ++places[match.id >> shift & 0xFF];
    std::exclusive_scan(places.begin(), places.end(), places.begin(), 0U);
    for (const Match& match : row) spare[places[match.id >> shift & 0xFF]++] = match;
    std::swap(row, spare);
  }
  return row;
}

}  // namespace

PairBins::PairBins(std::vector<std::uint32_t> ids, std::size_t workers)
    : ids_(std::move(ids)), shelves_(workers) {
  if (ids_.empty()) return;
  const std::uint32_t span = ids_.back() - ids_.front();
  for (Shelf& shelf : shelves_) {
    shelf.lowest_ = ids_.front();
    shelf.shift_ = std::max(static_cast<int>(std::bit_width(span)) - kBinBits, kLeastShift);
    shelf.bins_.resize((span >> shelf.shift_) + 1);
  }
}

void PairBins::Shelf::add_page(Bin& bin) {
  if (unused_.empty()) {
    const std::size_t size = slabs_.empty() ? kPage : 4 * slabs_.back().size();
    unused_ = slabs_.emplace_back(std::min(size, kLargestSlab)).span();
  }
  bin.pages.push_back(unused_.data());
  bin.next = unused_.data();
  bin.end = bin.next + kPage;
  unused_ = unused_.subspan(kPage);
}

template <typename Action>
void PairBins::each_page(std::size_t bin, const Action& action) const {
  for (const Shelf& shelf : shelves_) {
    const Shelf::Bin& own = shelf.bins_[bin];
    for (Pair* page : own.pages)
      action(std::span<const Pair>(page, page == own.pages.back() ? own.next : page + kPage));
  }
}

// How many pairs come before each bin, and then their total.
std::vector<std::size_t> PairBins::starts_of_bins() const {
  std::vector<std::size_t> starts(shelves_[0].bins_.size() + 1);
  for (std::size_t bin = 0; bin + 1 < starts.size(); ++bin) {
    starts[bin + 1] = starts[bin];
    each_page(bin, [&](std::span<const Pair> page) { starts[bin + 1] += page.size(); });
  }
  return starts;
}

// Calls `take(row, start, matches, scratch)` for each id's row, whose pairs start there in the
// result.
template <typename Take>
void PairBins::each_row(std::span<const std::size_t> starts, Job& job, const Take& take) const {
  const Directory rows(ids_);
  const std::size_t bins = starts.size() - 1;
  const auto first_row = [&](std::size_t bin) {
    const std::uint64_t id = shelves_[0].lowest_ + (std::uint64_t{bin} << shelves_[0].shift_);
    return static_cast<std::size_t>(std::ranges::lower_bound(ids_, id) - ids_.begin());
  };
  struct Scratch {
    std::vector<std::size_t> ends;
    Buffer<Match> matches;
    Buffer<Match> sorting;
  };
  std::vector<Scratch> scratch(job.threads());
  job.parallel_for(bins, bins * kPairsPerChunk / (starts.back() + 1) + 1, [&](Chunk chunk) {
    auto& [ends, matches, sorting] = scratch[chunk.worker];
    for (std::size_t bin = chunk.begin; bin < chunk.end; ++bin) {
      const std::size_t first = first_row(bin);
      ends.assign(first_row(bin + 1) - first, 0);
      std::size_t* cursors = ends.data();
      each_page(bin, [&](std::span<const Pair> page) {
        for (const Pair& pair : page) ++cursors[rows.entry_of(pair.first) - first];
      });
      std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), std::size_t{0});
      Match* dealt = matches.ensure(std::bit_ceil(starts[bin + 1] - starts[bin]));
      each_page(bin, [&](std::span<const Pair> page) {
        for (const Pair& pair : page)
          dealt[cursors[rows.entry_of(pair.first) - first]++] = {pair.distance, pair.second, 0};
      });
      for (std::size_t i = 0, begin = 0; i < ends.size(); begin = ends[i++]) {
        if (ends[i] - begin > kPage) job.checkpoint();
        take(first + i, starts[bin] + begin, std::span(dealt + begin, dealt + ends[i]), sorting);
      }
    }
  });
}

Pairs PairBins::as_pairs(Job& job) const {
  const std::vector<std::size_t> starts = starts_of_bins();
  Pairs pairs;
  make_arrays(starts.back(), job, pairs.first, pairs.second, pairs.distances);
  each_row(
      starts, job,
      [&](std::size_t row, std::size_t place, std::span<Match> matches, Buffer<Match>& sorting) {
        for (const Match& match : in_order_of_id(matches, sorting)) {
          pairs.first[place] = ids_[row];
          pairs.second[place] = match.id;
          pairs.distances[place++] = match.distance;
        }
      });
  return pairs;
}

std::vector<std::int64_t> PairBins::as_two_columns(Job& job) const {
  const std::vector<std::size_t> starts = starts_of_bins();
  std::vector<std::int64_t> ids = zeros<std::int64_t>(2 * starts.back());
  each_row(
      starts, job,
      [&](std::size_t row, std::size_t place, std::span<Match> matches, Buffer<Match>& sorting) {
        for (const Match& match : in_order_of_id(matches, sorting)) {
          ids[2 * place] = ids_[row];
          ids[2 * place++ + 1] = match.id;
        }
      });
  return ids;
}

RangeNeighbours PairBins::as_neighbours(Job& job) const {
  const std::vector<std::size_t> starts = starts_of_bins();
  RangeNeighbours found{zeros<std::int64_t>(ids_.size() + 1), {}, {}};
  make_arrays(starts.back(), job, found.distances, found.ids);
  each_row(
      starts, job,
      [&](std::size_t row, std::size_t place, std::span<Match> matches, Buffer<Match>& sorting) {
        if (matches.size() > 1) sort_matches(matches, sorting);
        for (const Match& match : matches) {
          found.ids[place] = match.id;
          found.distances[place++] = match.distance;
        }
        found.offsets[row + 1] = static_cast<std::int64_t>(place);
      });
  return found;
}

}  // namespace ballcover
